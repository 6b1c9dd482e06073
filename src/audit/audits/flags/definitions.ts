import { isRecord, type KeyPath, recordOf } from '../../structured.ts';

export interface Flag {
  name: string;
  keys: KeyPath;
  /** On for everyone, everywhere. */
  rolledOut: boolean;
}

const CONTAINER = /^(feature[_-]?)?(flags|toggles|features)$/i;
const SWITCH = /^(enabled?|active|on|state|status|value|default(_?value)?)$/i;
const SHARE = /^(rollout|((rollout|traffic)[_-]?)?(percent(age)?|pct)(_?of_?\w+)?)$/i;
/** Teams name these as they like, and to call a restricted flag rolled out is the worse mistake. */
const CONDITION =
  /target|rule|condition|constraint|filter|segment|strateg|user|group|override|audience|cohort|tenant|account|customer|region|countr|platform|role|allow|deny|(white|black|block)[_-]?list|include|exclude|only|prerequisite|schedule|(en|dis)abled_?for|^(plan|tier|org|environment)s$/i;
const ABOUT_ITS_UPKEEP = /owner|maintainer|created|updated|description/i;
const PERMANENT = /kill|permanent|\bops\b|operational/i;
const START = /^(starts?([_-]?(at|on|date|time))?|(active|enabled)[_-]?(from|after))$/i;
const ENVIRONMENT = /^(prod(uction)?|stag(e|ing)|dev(elopment)?|test|qa|local|preview)$/i;

/** The flags of a file: flagd's format, a table of names, or a list of objects that have one. */
export function flagsIn(data: unknown, keys: KeyPath = []): Flag[] {
  const table = recordOf(data);
  const container = Object.keys(table).find(
    (key) => CONTAINER.test(key) && typeof table[key] === 'object',
  );
  if (container !== undefined) return flagsIn(table[container], [...keys, container]);
  const environments = Object.keys(table).filter(
    (key) => ENVIRONMENT.test(key) && isRecord(table[key]),
  );
  if (environments.length > 0 && environments.length === Object.keys(table).length) {
    return environments.flatMap((key) => flagsIn(table[key], [...keys, key]));
  }
  const entries = Array.isArray(data) ? [...data.entries()] : Object.entries(table);
  return entries.flatMap(([key, value]) => {
    const { key: ownKey, name: ownName, id } = recordOf(value);
    const name = typeof key === 'string' ? key : (ownKey ?? ownName ?? id);
    if (typeof name !== 'string' || name.startsWith('$')) return [];
    const rolledOut = isRolledOut(value);
    if (rolledOut === undefined) return isGroup(name, value) ? flagsIn(value, [...keys, key]) : [];
    return [{ name, keys: [...keys, key], rolledOut: rolledOut && !/kill.?switch/i.test(name) }];
  });
}

/** A heading with nothing but flags below it. */
function isGroup(name: string, value: unknown): boolean {
  if (!isRecord(value) || /^_|^(meta(data)?|settings|options|defaults)$/i.test(name)) return false;
  return Object.values(value).every((member) => isRolledOut(member) !== undefined);
}

/** Undefined for a value that is not a flag. */
function isRolledOut(value: unknown): boolean | undefined {
  if (!isRecord(value)) return switchOf(value);
  if ('variants' in value && 'defaultVariant' in value) return isFlagdRolledOut(value);
  const fields = Object.entries({ ...value, ...recordOf(value.environments) });
  const verdicts = fields.flatMap(([key, field]) => {
    if (SHARE.test(key))
      return isRecord(field)
        ? (isRolledOut(field) ?? false)
        : Number.parseFloat(String(field)) === 100;
    return SWITCH.test(key) || ENVIRONMENT.test(key) ? (isRolledOut(field) ?? []) : [];
  });
  if (verdicts.length === 0) return undefined;
  const isPermanent =
    value.permanent === true || PERMANENT.test([value.type, value.kind, value.lifetime].join(' '));
  return verdicts.every(Boolean) && !isPermanent && !Object.entries(value).some(isCondition);
}

function isCondition([key, field]: [string, unknown]): boolean {
  if (isEmpty(field) || SHARE.test(key) || ABOUT_ITS_UPKEEP.test(key)) return false;
  // A table of environments is read as switches, and a list of them restricts.
  if (key === 'environments' && isRecord(field)) return false;
  return START.test(key) || (CONDITION.test(key) && !/^(\*|all|everyone)$/.test(textOf(field)));
}

const textOf = (field: unknown): string => (isRecord(field) ? '' : String(field));

function isFlagdRolledOut({
  state,
  variants,
  defaultVariant,
  targeting,
}: Record<string, unknown>): boolean {
  const isOn = (variant: unknown): boolean => recordOf(variants)[String(variant)] === true;
  if (state !== 'ENABLED') return false;
  if (isEmpty(targeting)) return isOn(defaultVariant);
  const { fractional } = recordOf(targeting);
  const buckets = Array.isArray(fractional) ? fractional.filter(Array.isArray) : [];
  return buckets.length > 0 && buckets.every(([variant, weight]) => weight === 0 || isOn(variant));
}

function switchOf(value: unknown): boolean | undefined {
  if (typeof value === 'boolean') return value;
  if (typeof value !== 'string') return undefined;
  if (/^(on|yes|true|enabled|100%)$/i.test(value)) return true;
  return /^(off|no|false|disabled|\d+%)$/i.test(value) ? false : undefined;
}

function isEmpty(value: unknown): boolean {
  return !value || (typeof value === 'object' && Object.keys(value).length === 0);
}
