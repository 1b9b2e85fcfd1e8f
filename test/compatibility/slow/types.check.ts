/** The built declarations still hold the released types. */
import { expect, test } from "vitest";
import * as released from "../released.js";
import { expectAll, here, root } from "../support.js";
import { compile } from "./declarations.js";

const { complaints, types } = compile(root, [here("programs/typed.ts")]);

test("a strict program compiles", () => expect(complaints).toEqual([]));

test.each(Object.keys(released.types))("the entry %s has its types, and they their members", (entry) => {
  expectAll(Object.keys(types[entry]), Object.keys(released.types[entry]));
  for (const [name, members] of Object.entries(released.types[entry])) expectAll(types[entry][name], members, name);
});
