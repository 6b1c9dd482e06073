import { createRequire } from 'node:module';
import { Language, type Node, Parser } from 'web-tree-sitter';
import { lazy } from '../../core/collections.ts';
import { DECLARING_CALLS, type DeclarationKind, type Grammar } from './grammars.ts';

export interface Name {
  name: string;
  line: number;
}

export interface Declaration extends Name {
  kind: DeclarationKind;
  /** Inside a function's body, and so of no use to other code. */
  local: boolean;
}

export interface Outline {
  declarations: Declaration[];
  /** Every identifier outside comments and strings. A `member` follows a dot or `::`. */
  identifiers: Array<Name & { member: boolean }>;
}

const IDENTIFIERS = [
  ...['identifier', 'type_identifier', 'field_identifier', 'property_identifier', 'constant'],
  ...['private_property_identifier', 'package_identifier', 'name', 'instance_variable'],
  ...['shorthand_property_identifier', 'shorthand_property_identifier_pattern'],
];
const LITERAL = /^(string|simple_symbol|system_lib_string|(interpreted_)?string_literal)$/;
/** Where a compound node keeps its name, most specific first. */
const NAME_FIELDS = ['alias', 'name', 'declarator', 'pattern', 'left', 'attribute', 'key', 'list'];
/** Nodes whose first child is the name, and the rest its value or type. */
const NAME_FIRST = /^(jsx_attribute|const_element|typed_parameter|import_spec)$/;
const NAME_LAST = /^(dotted_name|qualified_name|namespace_use_clause)$/;
const FUNCTION =
  /function_(?!declarator|signature)|^(singleton_)?method$|(method|constructor|accessor)_de|arrow_|lambda|closure/;
const CLASS = /^(class|struct|impl|trait|interface|module)(_(?!body)\w+)?$/;
const MEMBER_FIELDS = ['property', 'attribute', 'field'];

const ACCESSORS = ['.', '?.', '&.', '::', '->', '?->'];

const initialise = lazy(() => Parser.init());
const languages = new Map<string, Promise<Language>>();

function loadLanguage(name: string): Promise<Language> {
  const file = `@vscode/tree-sitter-wasm/wasm/tree-sitter-${name}.wasm`;
  const language =
    languages.get(name) ??
    initialise().then(() => Language.load(createRequire(import.meta.url).resolve(file)));
  languages.set(name, language);
  return language;
}

/** What a source text declares, and where it uses the names that are `sought`. */
export function outlineOf(
  grammar: Grammar,
  source: string,
  sought: ReadonlySet<string> = new Set(),
): Promise<Outline> {
  return readTree(grammar, source, (root) => {
    const nodes = sought.size > 0 ? (root?.descendantsOfType(IDENTIFIERS) ?? []) : [];
    return {
      declarations: root ? declarationsIn(root, grammar) : [],
      identifiers: nodes
        .filter(({ text }) => sought.has(text))
        .map((node) => ({ ...nameAt(node), member: isMember(node) || isQualified(node) })),
    };
  });
}

export function parses(grammar: Grammar, source: string): Promise<boolean> {
  // The grammar lets a Python block be empty, and Python does not.
  const hasEmptyBlock = (root: Node): boolean =>
    grammar.name === 'python' &&
    root.descendantsOfType('block').some(({ namedChildCount }) => namedChildCount === 0);
  return readTree(grammar, source, (root) => root?.hasError === false && !hasEmptyBlock(root));
}

async function readTree<T>(
  grammar: Grammar,
  source: string,
  read: (root: Node | undefined) => T,
): Promise<T> {
  const language = await loadLanguage(grammar.name);
  const parser = new Parser().setLanguage(language);
  const tree = parser.parse(source);
  try {
    return read(tree?.rootNode);
  } finally {
    tree?.delete();
    parser.delete();
  }
}

function declarationsIn(root: Node, { declares, name }: Grammar): Declaration[] {
  const sites = Object.entries(declares).flatMap(([kind, types]) =>
    types.split(' ').map((site) => {
      const [type = '', field] = site.split('.');
      return [type, { kind: kind as DeclarationKind, field }] as const;
    }),
  );
  const siteOf = new Map(sites);
  const declared = root.descendantsOfType([...siteOf.keys()]).flatMap((node) => {
    const site = siteOf.get(node.type);
    if (!site) return [];
    const holders = (site.field ? node.childrenForFieldName(site.field) : [node]).filter(
      // C++ declares a method as a field that holds a function.
      ({ type }) => type !== 'function_declarator',
    );
    return holders.flatMap(namesIn).map((found) => describe(found, site.kind, node));
  });
  return name === 'ruby' ? [...declared, ...declaredByCalls(root)] : declared;
}

function declaredByCalls(root: Node): Declaration[] {
  return root.descendantsOfType('call').flatMap((call) => {
    const kind = DECLARING_CALLS.get(call.childForFieldName('method')?.text ?? '');
    const names = kind ? call.childrenForFieldName('arguments').flatMap(namesIn) : [];
    return kind ? names.map((found) => describe(found, kind, call)) : [];
  });
}

function namesIn(node: Node): Node[] {
  if (IDENTIFIERS.includes(node.type) || LITERAL.test(node.type)) return [node];
  const children = node.namedChildren;
  if (NAME_FIRST.test(node.type)) return children.slice(0, 1).flatMap(namesIn);
  if (NAME_LAST.test(node.type)) return children.slice(-1).flatMap(namesIn);
  const field = NAME_FIELDS.find((candidate) => node.childForFieldName(candidate));
  return (field ? node.childrenForFieldName(field) : children).flatMap(namesIn);
}

/** Grammars that use one node for several things tell them apart by what encloses it. */
function describe(found: Node, kind: DeclarationKind, site: Node): Declaration {
  let owner = site.parent;
  while (owner && !FUNCTION.test(owner.type) && !CLASS.test(owner.type)) owner = owner.parent;
  if (site.type === 'function_declarator' && owner?.type === 'function_definition') {
    return describe(found, kind, owner);
  }
  // Python calls the whole file a module.
  if (!owner?.parent) owner = null;
  const inClass = owner !== null && CLASS.test(owner.type);
  const isAttribute = found.type === 'instance_variable' || isMember(found);
  const isField = kind === 'variable' && (inClass || isAttribute);
  const refined = kind === 'function' && inClass ? 'method' : isField ? 'field' : kind;
  const local = owner !== null && !inClass && ['variable', 'function'].includes(refined);
  return { ...nameAt(found), kind: refined, local };
}

function nameAt(node: Node): Name {
  return { name: node.text.replace(/^["'<:@]|["'>]$/g, ''), line: node.startPosition.row + 1 };
}

function isMember(node: Node): boolean {
  return MEMBER_FIELDS.some((field) => node.parent?.childForFieldName(field)?.id === node.id);
}

/** An arrow also stands before a return type or a lambda's body, which belong to nothing. */
function isQualified({ previousSibling, parent }: Node): boolean {
  const accessor = previousSibling?.type ?? '';
  const ownModule = /^(self|super|crate)$/.test(previousSibling?.previousSibling?.type ?? '');
  if (accessor === '::' && ownModule) return false;
  return ACCESSORS.includes(accessor) && (accessor !== '->' || /member/.test(parent?.type ?? ''));
}
