import { posix } from 'node:path';

export type DeclarationKind =
  | 'function'
  | 'method'
  | 'type'
  | 'variable'
  | 'field'
  | 'parameter'
  | 'prop'
  | 'import'
  | 'export';

export interface Grammar {
  /** As in `tree-sitter-NAME.wasm`. */
  name: string;
  /** Files of one family can refer to each other's declarations. */
  family: string;
  /** Node types, each with the field that holds its names after a dot; without one, its children do. */
  declares: Partial<Record<DeclarationKind, string>>;
}

// Tables instead of tree-sitter queries: compiling a query takes longer than a whole check.
const SCRIPT: Grammar['declares'] = {
  function: 'function_declaration.name generator_function_declaration.name function_signature.name',
  method: 'method_definition.name method_signature.name abstract_method_signature.name',
  type: 'class_declaration.name abstract_class_declaration.name interface_declaration.name enum_declaration.name type_alias_declaration.name',
  variable: 'variable_declarator.name',
  field:
    'public_field_definition.name field_definition.property property_signature.name enum_body pair.key',
  parameter: 'formal_parameters',
  prop: 'jsx_attribute',
  import: 'import_clause',
  export: 'export_clause export_statement.declaration',
};

const GRAMMARS: ReadonlyArray<[extensions: string, grammar: Grammar]> = [
  ['ts mts cts', { name: 'typescript', family: 'script', declares: SCRIPT }],
  ['tsx', { name: 'tsx', family: 'script', declares: SCRIPT }],
  ['js jsx mjs cjs', { name: 'javascript', family: 'script', declares: SCRIPT }],
  entry('py pyi', 'python', {
    function: 'function_definition.name',
    type: 'class_definition.name',
    variable: 'assignment.left',
    parameter: 'parameters',
    import: 'import_statement.name import_from_statement.name',
  }),
  entry('go', 'go', {
    function: 'function_declaration.name',
    method: 'method_declaration.name method_elem.name',
    type: 'type_spec.name type_alias.name',
    variable: 'const_spec.name var_spec.name',
    field: 'field_declaration.name',
    parameter: 'parameter_declaration.name variadic_parameter_declaration.name',
    import: 'import_spec',
  }),
  entry('rs', 'rust', {
    function: 'function_item.name function_signature_item.name macro_definition.name',
    type: 'struct_item.name enum_item.name trait_item.name type_item.name mod_item.name',
    variable: 'const_item.name static_item.name',
    field: 'field_declaration.name enum_variant.name',
    parameter: 'parameter.pattern',
    import: 'use_declaration.argument',
  }),
  entry('java', 'java', {
    method: 'method_declaration.name',
    type: 'class_declaration.name interface_declaration.name enum_declaration.name record_declaration.name',
    field: 'field_declaration.declarator constant_declaration.declarator enum_constant.name',
    parameter: 'formal_parameter.name',
    import: 'import_declaration',
  }),
  entry('cs', 'c-sharp', {
    method: 'method_declaration.name',
    type: 'class_declaration.name interface_declaration.name struct_declaration.name enum_declaration.name record_declaration.name',
    variable: 'variable_declarator.name',
    field: 'property_declaration.name enum_member_declaration.name',
    parameter: 'parameter.name',
    import: 'using_directive',
  }),
  entry('c h cc cpp cxx hh hpp hxx', 'cpp', {
    function: 'function_declarator.declarator preproc_function_def.name',
    type: 'class_specifier.name struct_specifier.name enum_specifier.name alias_declaration.name type_definition.declarator',
    variable: 'init_declarator.declarator preproc_def.name',
    field: 'field_declaration.declarator enumerator.name',
    parameter: 'parameter_declaration.declarator optional_parameter_declaration.declarator',
    import: 'preproc_include.path',
  }),
  entry('rb', 'ruby', {
    function: 'method.name singleton_method.name',
    type: 'class.name module.name',
    variable: 'assignment.left',
    parameter: 'method_parameters',
  }),
  entry('php', 'php', {
    function: 'function_definition.name',
    method: 'method_declaration.name',
    type: 'class_declaration.name interface_declaration.name trait_declaration.name enum_declaration.name',
    variable: 'const_element',
    field: 'property_element.name enum_case.name',
    parameter: 'simple_parameter.name property_promotion_parameter.name variadic_parameter.name',
    import: 'namespace_use_clause',
  }),
];

/** Ruby declares these by calling a method. */
export const DECLARING_CALLS: ReadonlyMap<string, DeclarationKind> = new Map([
  ['require', 'import'],
  ['require_relative', 'import'],
  ['attr_reader', 'field'],
  ['attr_writer', 'field'],
  ['attr_accessor', 'field'],
]);

const BY_EXTENSION = new Map<string, Grammar>(
  GRAMMARS.flatMap(([extensions, grammar]) =>
    extensions.split(' ').map((extension) => [`.${extension}`, grammar] as const),
  ),
);

export function grammarOf(path: string): Grammar | undefined {
  return BY_EXTENSION.get(posix.extname(path));
}

function entry(extensions: string, name: string, declares: Grammar['declares']): [string, Grammar] {
  return [extensions, { name, family: name, declares }];
}
