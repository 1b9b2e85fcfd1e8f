import * as augmented from "./papers/augmented.js";
import * as cmrh from "./papers/cmrh.js";
import * as gmres from "./papers/gmres.js";
import * as sequences from "./papers/sequences.js";
import * as short from "./papers/short.js";
import * as simpler from "./papers/simpler.js";

/** Every paper, in the order of its authors' names. */
export const papers = [augmented, cmrh, gmres, sequences, short, simpler]
  .flatMap(Object.values)
  .sort((a, b) => (a.name.toLowerCase() < b.name.toLowerCase() ? -1 : 1));
