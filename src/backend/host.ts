/** What differs between Node and a browser. The entry points for Node install their own, so nothing else imports from it. */
import { BackendError } from "../base/errors.js";
import type { Backend, BackendName } from "./kernels.js";

export interface Host {
  /** The backend that runs where none is named. */
  usual(): BackendName;
  native(): Backend;
  /** The same for work that has a plain form too, and so needs no warning if the addon is absent. */
  nativeIfAny(): Backend | undefined;
  /** The bytes of memory that the machine has. */
  memory(): number;
  /** Keeps one object from the collector for a few seconds, in place of the last. */
  linger?(kept: object | undefined): void;
}

let installed: Host = {
  usual: () => "wasm",
  native() {
    throw new BackendError("The native backend needs Node. In a browser, use wasm or js.");
  },
  nativeIfAny: () => undefined,
  memory: () => 4e9,
};

export function useHost(given: Host): void {
  installed = given;
}

export function host(): Host {
  return installed;
}
