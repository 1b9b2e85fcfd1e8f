import { nativeBackend } from "../backend/node/native.js";
import type { Complex } from "../base/complex.js";
import { InputError } from "../base/errors.js";
import type { Assembled, LinearOperator, Subdomain } from "../operator/operator.js";
import { StoredMatrix } from "../operator/stored-matrix.js";
import type { LinearMap } from "../space/block.js";
import type { MatrixFacts } from "../space/facts.js";
import { Space } from "../space/space.js";
import { Workspace } from "../space/workspace.js";
import type { DistributedMatrix } from "./matrix.js";
import { schwarzDomain } from "./schwarz.js";
import { anywhere } from "./world.js";

/** A distributed matrix as the solvers see it. Each rank builds its preconditioners from its own subdomain. */
export class DistributedOperator implements LinearOperator {
  readonly rows: number;
  readonly complex: boolean;
  readonly assembled: Assembled;

  constructor(
    readonly matrix: DistributedMatrix,
    readonly overlap: number,
  ) {
    [this.rows, this.complex] = [matrix.rows, matrix.complex];
    this.assembled = new DistributedEntries(matrix, overlap);
  }

  bind(space: Space): LinearMap {
    return this.matrix.bind(space);
  }
}

class DistributedEntries implements Assembled {
  readonly rows: number;
  readonly entries: number;
  readonly complex: boolean;
  readonly whole = undefined;
  /** For work on this rank's subdomain, whose sums are its own. */
  private readonly local = new Workspace(nativeBackend());
  #subdomain: Subdomain | undefined;
  #facts: MatrixFacts | undefined;

  constructor(
    private readonly matrix: DistributedMatrix,
    private readonly overlap: number,
  ) {
    [this.rows, this.entries, this.complex] = [matrix.size, matrix.entries, matrix.complex];
  }

  get facts(): MatrixFacts {
    return (this.#facts ??= this.matrix.gatherFacts(this.local.backend));
  }

  get subdomain(): Subdomain {
    if (this.#subdomain) return this.#subdomain;
    const { local, overlap } = this;
    const { matrix, restrict } = schwarzDomain(this.matrix, overlap);
    const spread = (M: LinearOperator): LinearOperator => {
      if ((M.rows ?? matrix.rows) !== matrix.rows) {
        throw new InputError(
          "ERR_SHAPE",
          `The preconditioner has ${M.rows} rows, but this rank's subdomain has ${matrix.rows}`,
        );
      }
      return {
        rows: this.matrix.rows,
        complex: anywhere(M.complex),
        bind: (space) => restrict(M.bind(new Space(local, matrix.rows, space.complex, space.threads)), space),
      };
    };
    const stored = new StoredMatrix(matrix, local.backend);
    return (this.#subdomain = { stored, overlaps: overlap > 0, everywhere: (fact) => !anywhere(!fact), spread });
  }

  shifted(shift: Complex): LinearOperator {
    return new DistributedOperator(this.matrix.shifted(shift), this.overlap);
  }
}
