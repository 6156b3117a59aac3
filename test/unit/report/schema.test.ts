import assert from 'node:assert/strict';
import { join } from 'node:path';
import ts from 'typescript';
import schema from '../../../schema/dump.schema.json';
import { ROOT } from '../../support/paths';
import { assertValidDump } from '../../support/schema';
import { twoThreadDeadlock } from '../../support/snapshots';

interface Definition {
  properties?: Record<string, { enum?: (string | null)[] }>;
}

/** Each field of the model's types, with the strings that it is limited to. */
function fieldsOfModel(): (typeName: string) => Record<string, string[]> {
  const files = ['snapshot', 'lock'].map((name) => join(ROOT, `src/model/${name}.ts`));
  const program = ts.createProgram(files, { noLib: true, types: [], strict: true });
  const checker = program.getTypeChecker();
  const exported = files.flatMap((file) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)!)!),
  );
  const members = (type: ts.Type) => (type.isUnion() ? type.types : [type]);
  return (typeName) => {
    const type = checker.getDeclaredTypeOfSymbol(exported.find((symbol) => symbol.name === typeName)!);
    const fields: Record<string, string[]> = {};
    for (const field of members(type).flatMap((member) => member.getProperties())) {
      const values = members(checker.getTypeOfSymbol(field)).flatMap((each) =>
        each.isStringLiteral() ? each.value : [],
      );
      fields[field.name] = [...new Set([...(fields[field.name] ?? []), ...values])].sort();
    }
    return fields;
  };
}

function fieldsOfSchema(...definitions: Definition[]): Record<string, string[]> {
  const fields: Record<string, string[]> = {};
  for (const [name, field] of definitions.flatMap((definition) => Object.entries(definition.properties ?? {}))) {
    const values = (field.enum ?? []).filter((value) => value !== null);
    fields[name] = [...new Set([...(fields[name] ?? []), ...values])].sort();
  }
  return fields;
}

describe('the JSON Schema', () => {
  it('has the same fields and values as the model', () => {
    const model = fieldsOfModel();
    const definitions = schema.definitions as Record<string, Definition>;
    assert.deepEqual(fieldsOfSchema(schema as Definition), model('Snapshot'));
    for (const name of ['Target', 'Thread', 'Frame', 'Wait', 'Finding', 'CondGroup']) {
      assert.deepEqual(fieldsOfSchema(definitions[name]), model(name), name);
    }
    const states = Object.keys(definitions).filter((name) => name.endsWith('State'));
    assert.deepEqual(fieldsOfSchema(definitions.Lock, ...states.map((name) => definitions[name])), model('Lock'));
    for (const name of states) assert.deepEqual(fieldsOfSchema(definitions[name]).state, model(name).state, name);
  });

  it('allows added fields', () => {
    const dump = twoThreadDeadlock();
    for (const record of [dump, dump.target, dump.threads[0], dump.locks[0], dump.findings[0]])
      Object.assign(record, { added: 1 });
    assert.deepEqual(assertValidDump(dump), dump);
  });

  it("refuses another kind's state, a padded address and a join of nobody", () => {
    const json = JSON.stringify(twoThreadDeadlock());
    assert.throws(() => assertValidDump(json.replace('"locked"', '"read-locked"')), /locks\/0\/state/);
    assert.throws(() => assertValidDump(json.replace('"0x7f0020"', '"0x07f0020"')), /frames\/0\/pc/);
    assert.throws(
      () => assertValidDump(json.replace('"thread":4101,', '')),
      /wait must have required property 'thread'/,
    );
  });
});
