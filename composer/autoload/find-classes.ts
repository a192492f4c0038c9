import { textOfBytes } from './php-literal.js';

const LETTER = String.raw`[\w\x80-\xff]`;
const NAME = String.raw`[a-z_\x80-\xff]${LETTER}*(?!${LETTER})`;
/** One piece of white space, or one comment. */
const GAP = String.raw`(?:[ \t\r\n]|/\*[^*]*\*+(?:[^/*][^*]*\*+)*/|(?://|#(?!\[))(?:[^\r\n?]|\?(?!>))*[\r\n])`;

/**
 * What follows the name tells a declaration from `new class extends A`, `A::class and $b` and the
 * other uses of these words, so nothing before them needs to be remembered.
 */
const TYPE = String.raw`(?:class|interface|trait|enum)${GAP}+(${NAME})(?=${GAP}*(?:[{]|:(?!:)|<(?!<)|(?:extends|implements)(?!${LETTER})))`;
const NAMESPACE = String.raw`namespace(?:${GAP}+(${NAME}(?:\s*\\\s*${NAME})*)(?=${GAP}*(?:[;{]|\?>))|(?=${GAP}*[{]))`;
const WORD_START = String.raw`(?<![\w\x80-\xff$\\]|->|::)`;
const DETOUR = String.raw`['"\x60]|/[/*]|#(?!\[)|<<<|\?>`;

/** Matches wherever `TYPE` does. It reads no comment, so that no text is passed over twice. */
const POSSIBLE_TYPE = new RegExp(
  String.raw`(?:class|interface|trait|enum)(?=\s*[/#]|[ \t\r\n]+${NAME}\s*(?:[{:</#]|extends|implements))`,
  'gi',
);
const IN_CODE = new RegExp(
  String.raw`${DETOUR}|${WORD_START}(?:${TYPE}|${NAMESPACE}|__halt_compiler(?=${GAP}*\())`,
  'gi',
);
const IN_INTERPOLATION = new RegExp(`${DETOUR}|[{}]`, 'g');
const IN_SINGLE_QUOTES = /\\[^]|'/g;
const IN_DOUBLE_QUOTES = /\\[^]|\{\$|\$\{|"/g;
const IN_BACKTICKS = /\\[^]|\{\$|\$\{|`/g;
const LINE_END = /[\r\n]|(?=\?>)/g;
const HEREDOC_START = new RegExp(String.raw`[ \t]*(['"]?)(${NAME})\1(?=[\r\n])`, 'iy');

/** Passes over everything in a PHP file but its declarations. */
class Scanner {
  private position = 0;
  private namespace = '';
  private readonly classes: string[] = [];
  /** What matters in each string and interpolation that is open, innermost last. */
  private readonly open: RegExp[] = [];

  constructor(private readonly source: string) {}

  scanTo(end: number): string[] {
    this.skipPast('<?');
    while (this.position <= end) {
      const pattern = this.open.at(-1) ?? IN_CODE;
      pattern.lastIndex = this.position;
      const match = pattern.exec(this.source);
      if (match === null) break;
      this.position = pattern.lastIndex;
      if (pattern === IN_CODE || pattern === IN_INTERPOLATION) this.meetInCode(match);
      else this.meetInText(match[0]);
    }
    return this.classes;
  }

  private meetInText(token: string): void {
    if (token === '{$' || token === '${') this.open.push(IN_INTERPOLATION);
    else if (!token.startsWith('\\')) this.open.pop();
  }

  private meetInCode([token, type, namespace = '']: RegExpExecArray): void {
    if (token === "'") this.open.push(IN_SINGLE_QUOTES);
    else if (token === '"') this.open.push(IN_DOUBLE_QUOTES);
    else if (token === '`') this.open.push(IN_BACKTICKS);
    else if (token === '{') this.open.push(IN_INTERPOLATION);
    else if (token === '}') this.open.pop();
    else if (token === '/*') this.skipPast('*/');
    else if (token === '?>') this.skipPast('<?');
    else if (token === '//' || token === '#') this.open.push(LINE_END);
    else if (token === '<<<') this.enterHeredoc();
    else if (token.startsWith('_')) this.position = Infinity;
    else if (type !== undefined) this.classes.push(textOfBytes(this.namespace + type));
    else this.namespace = namespace && `${namespace.replace(/[ \t\r\n]/g, '')}\\`;
  }

  private enterHeredoc(): void {
    HEREDOC_START.lastIndex = this.position;
    const [, quote, label] = HEREDOC_START.exec(this.source) ?? [];
    if (label === undefined) return;
    this.position = HEREDOC_START.lastIndex;
    const inside = quote === "'" ? '' : String.raw`\\[^\r\n]|\{\$|\$\{|`;
    this.open.push(new RegExp(String.raw`${inside}[\r\n][ \t]*${label}(?!${LETTER})`, 'g'));
  }

  private skipPast(text: string): void {
    const place = this.source.indexOf(text, this.position);
    this.position = place < 0 ? Infinity : place + text.length;
  }
}

/** The classes, interfaces, traits and enums that a PHP file declares, by their full names. */
export function findClasses(bytes: Buffer): string[] {
  const source = bytes.toString('latin1');
  // Most files declare one class near their top, and the rest needs no careful reading.
  let last = -1;
  for (let match; (match = POSSIBLE_TYPE.exec(source));) last = match.index;
  // A name cut from the source would keep the whole file in memory; a clone does not.
  return last < 0 ? [] : new Scanner(source).scanTo(last).map((name) => ` ${name}`.slice(1));
}

/** Whether a class map looks into a file of this name when it meets it in a folder. */
export function isClassFile(path: string): boolean {
  return path.endsWith('.php') || path.endsWith('.inc') || path.endsWith('.hh');
}
