import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { valueOf } from "../../src/io/common/faults.js";

const misread = (texts) => texts.filter((text) => !Object.is(valueOf(text), Number(text)));
const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: 1, numRuns, unbiased: true });
const significand = fc.bigInt(2n ** 52n, 2n ** 53n - 1n);

describe("the decimal parser", () => {
  it("reads doubles printed to any precision as Number does", () => {
    const doubles = sample(fc.double({ noNaN: true, noDefaultInfinity: true }), 5000);
    const texts = doubles.flatMap((x) => [String(x), ...[5, 15, 16, 18, 24, 40].map((n) => x.toExponential(n))]);
    expect(misread(texts)).toEqual([]);
  });

  it("reads any digits, point and exponent as Number does", () => {
    const digits = fc.string({ unit: fc.constantFrom(..."00123456789"), maxLength: 22, size: "max" });
    const parts = sample(fc.tuple(digits, digits, fc.integer({ min: -345, max: 320 })), 10_000);
    expect(misread(parts.map(([whole, fraction, power]) => `-0${whole}.${fraction}e${power}`))).toEqual([]);
  });

  it("rounds correctly at and next to the midpoint of two doubles", () => {
    const texts = sample(fc.tuple(significand, fc.integer({ min: -60, max: 60 })), 2000).flatMap(([m, power]) => {
      // (2m + 1) · 2^power, exactly, as digits · 10^exponent.
      const digits = (2n * m + 1n) * (power < 0 ? 5n ** BigInt(-power) : 2n ** BigInt(power));
      const exponent = Math.min(power, 0);
      return [17, 25, 30, 34, 100].flatMap((length) => {
        const dropped = Math.max(0, String(digits).length - length);
        const kept = digits / 10n ** BigInt(dropped);
        return [kept - 1n, kept, kept + 1n].map((near) => `${near}e${exponent + dropped}`);
      });
    });
    expect(misread(texts)).toEqual([]);
  });

  it("reads the ends of the range", () => {
    const small = ["5e-324", "2.4703282292062327e-324", "2.4703282292062328e-324", "2.2250738585072011e-308"];
    const large = ["1.7976931348623158e308", "1.7976931348623159e308", "1e23", "9007199254740993", "1e99999999999"];
    const zeros = ["-0", "-0.0e5", "0e999", "-1e-999", `0.${"0".repeat(400)}1e401`, `1${"0".repeat(400)}e-400`];
    expect(misread([...small, ...large, ...zeros])).toEqual([]);
  });

  it("reads Fortran's exponents", () => {
    const texts = ["1.5D+02", "-2.5d-01", ".4D1", "1d-320", "0.5-100", "0.25+101"];
    expect(texts.map(valueOf)).toEqual([150, -0.25, 4, 1e-320, 0.5e-100, 0.25e101]);
  });

  it("takes nothing else for a number", () => {
    const texts = ["", ".", "-", "+.", "e5", "1e", "1e+", "1.2.3", "--1", "0x10", "1_000", "1f", "1-100", "1.5-2"];
    expect([...texts, "1.5-099", "1.5-1000", "1e2.5", "1/2"].filter((text) => !Number.isNaN(valueOf(text)))).toEqual(
      [],
    );
  });
});
