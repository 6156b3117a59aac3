// Writes schema/dump.schema.json from the types in src/model. A number is whole unless its comment says `@fraction`.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createGenerator } from 'ts-json-schema-generator';

interface Schema {
  $ref?: string;
  type?: string | string[];
  const?: unknown;
  enum?: unknown[];
  anyOf?: Schema[];
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
  definitions?: Record<string, Schema>;
  [keyword: string]: unknown;
}

const ROOT = join(__dirname, '..');
export const SCHEMA_FILE = join(ROOT, 'schema/dump.schema.json');

const DESCRIPTION =
  'The threads and locks of a process at one moment. Within one formatVersion, fields and values are only ever ' +
  'added. A field that is unknown or does not apply is null or absent.';

const mapValues = (record: Record<string, Schema>, change: (value: Schema, key: string) => Schema) =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value, key)]));

const allowsNull = ({ type, anyOf }: Schema): boolean => [type].flat().includes('null') || !!anyOf?.some(allowsNull);

function orNull(schema: Schema): Schema {
  if (allowsNull(schema)) return schema;
  const { type, enum: values, description, ...rest } = schema;
  if (!type) return { description, anyOf: [rest, { type: 'null' }] };
  return { ...schema, type: [type, 'null'].flat(), ...(values && { enum: [...values, null] }) };
}

/** Each kind's fields bind only that kind, so that a kind which a later release adds is still valid to a reader. */
function byKind({ anyOf = [], ...rest }: Schema): Schema {
  const kindsOf = (member: Schema): unknown[] => member.properties?.kind?.enum ?? [];
  const isCommon = (name: string, field: Schema): boolean =>
    anyOf.every(({ properties }) => JSON.stringify(properties?.[name]) === JSON.stringify(field));
  const fields = (member: Schema, common: boolean): Pick<Schema, 'properties' | 'required'> => {
    const own = Object.entries(member.properties ?? {}).filter(
      ([name, field]) => name !== 'kind' && isCommon(name, field) === common,
    );
    return {
      required: member.required?.filter((name) => own.some(([other]) => other === name)),
      properties: Object.fromEntries(own),
    };
  };
  const { required = [], properties } = fields(anyOf[0] ?? {}, true);
  return {
    ...rest,
    type: 'object',
    required: ['kind', ...required],
    properties: { kind: { type: 'string', enum: anyOf.flatMap(kindsOf) }, ...properties },
    allOf: anyOf.map((member) => ({
      if: { required: ['kind'], properties: { kind: { anyOf: kindsOf(member).map((kind) => ({ const: kind })) } } },
      then: fields(member, false),
    })),
  };
}

export function generateSchema(): Schema {
  const generated = createGenerator({
    path: join(ROOT, 'src/model/snapshot.ts'),
    skipTypeCheck: true,
    topRef: false,
    additionalProperties: true,
    extraTags: ['fraction'],
  }).createSchema('Snapshot') as Schema;
  const { definitions = {} } = generated;

  /** Turns the types' strictness into the format's: a field may be null or absent, and more values may come. */
  const loosen = (given: Schema): Schema => {
    const named = definitions[given.$ref?.split('/').at(-1) ?? ''];
    const { fraction, ...schema } = named?.enum ? { ...named, ...given, $ref: undefined } : given;
    if (!fraction && schema.type) {
      const types = [schema.type].flat().map((type) => (type === 'number' ? 'integer' : type));
      schema.type = types.length === 1 ? types[0] : types;
    }
    if (typeof schema.const === 'string') Object.assign(schema, { enum: [schema.const], const: undefined });
    if (schema.items) schema.items = loosen(schema.items);
    if (schema.anyOf) schema.anyOf = schema.anyOf.map(loosen);
    if (schema.properties) {
      // Format 1 lets any lock's state be unknown.
      const { required = [] } = schema;
      const properties = mapValues(schema.properties, (field, name) =>
        required.includes(name) && name !== 'state' ? loosen(field) : orNull(loosen(field)),
      );
      Object.assign(schema, { properties, required: required.filter((name) => !allowsNull(properties[name] ?? {})) });
    }
    return schema.anyOf?.every((member) => member.properties?.kind) ? byKind(schema) : schema;
  };
  const kept = Object.fromEntries(Object.entries(definitions).filter(([, definition]) => !definition.enum));
  const schema = { title: 'Lockscope dump', description: DESCRIPTION, ...loosen(generated) };
  return JSON.parse(JSON.stringify({ ...schema, definitions: mapValues(kept, loosen) })) as Schema;
}

if (require.main === module) writeFileSync(SCHEMA_FILE, `${JSON.stringify(generateSchema(), null, 2)}\n`);
