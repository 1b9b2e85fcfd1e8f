/**
 * Stands in for vitest where that cannot run, under an emulator: its matchers, and as much of its runner as the kernel
 * tests use. Tests run once the file has been read, and the exit status tells whether all passed.
 */
import {
  ASYMMETRIC_MATCHERS_OBJECT,
  chai,
  customMatchers,
  GLOBAL_EXPECT,
  JestAsymmetricMatchers,
  JestChaiExpect,
  JestExtend,
  setState,
} from "@vitest/expect";
import { inspect } from "node:util";

for (const plugin of [JestExtend, JestChaiExpect, JestAsymmetricMatchers]) chai.use(plugin);

let [assertions, needed] = [0, false];

export function expect(value, message) {
  assertions++;
  return chai.expect(value, message);
}
Object.assign(expect, chai.expect, globalThis[ASYMMETRIC_MATCHERS_OBJECT], { hasAssertions: () => (needed = true) });
globalThis[GLOBAL_EXPECT] = expect;
setState({}, expect);
chai.expect.extend(expect, customMatchers);

const [path, tests] = [[], []];

function withVariants(declare) {
  const each = (cases) => (name, body) => {
    for (const one of cases) {
      const values = cases.every(Array.isArray) ? one : [one];
      declare(`${name} ${inspect(values, { depth: 1, breakLength: Infinity }).slice(0, 100)}`, () => body(...values));
    }
  };
  return Object.assign(declare, { each, runIf: (condition) => (condition ? declare : withVariants(() => {})) });
}

export const describe = withVariants((name, body) => {
  path.push(name);
  body();
  path.pop();
});

export const test = withVariants((name, body) => tests.push({ name: [...path, name].join(" > "), body }));

process.once("beforeExit", async () => {
  let failed = 0;
  for (const { name, body } of tests) {
    try {
      [assertions, needed] = [0, false];
      await body();
      if (needed && assertions === 0) throw new Error("It asserted nothing");
    } catch (error) {
      failed++;
      console.log(`FAIL ${name}\n${error.stack}\n${error.cause?.stack ?? ""}`);
    }
  }
  console.log(`${tests.length - failed} of ${tests.length} passed`);
  process.exitCode = failed > 0 || tests.length === 0 ? 1 : 0;
});
