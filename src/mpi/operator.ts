import { nativeBackend } from "../backend/node/native.js";
import type { Complex } from "../base/complex.js";
import { InputError } from "../base/errors.js";
import { type EquationScales, type Rounding, roundingOf, scalesOf } from "../operator/accuracy.js";
import { definiteSizes } from "../operator/equation-sizes.js";
import type { Assembled, LinearOperator, SpanningBuilder, Subdomain } from "../operator/operator.js";
import type { Share } from "../operator/regions/clusters.js";
import { type Regions, regionsOf } from "../operator/regions/regions.js";
import { type Components, NO_COMPONENTS } from "../operator/singular/components.js";
import type { Deficiency } from "../operator/singular/structure.js";
import { isHermitian, looksDefinite, StoredMatrix } from "../operator/stored-matrix.js";
import type { PreconditionerOptions } from "../precond/row.js";
import { type LinearMap, range } from "../space/block.js";
import type { MatrixFacts } from "../space/facts.js";
import { Space } from "../space/space.js";
import { Workspace } from "../space/workspace.js";
import { distributedComponents } from "./components.js";
import { buildFieldSplit } from "./field-split.js";
import type { DistributedMatrix } from "./matrix.js";
import { buildMultigrid, spansRanks } from "./multigrid.js";
import { distributedShare } from "./regions.js";
import { exactSubtraction } from "./residual.js";
import { schwarzDomain } from "./schwarz.js";
import { anywhere, gathered } from "./world.js";

/** A distributed matrix as the solvers see it. Each rank builds its preconditioners, but for multigrid and field splits, from its subdomain. */
export class DistributedOperator implements LinearOperator {
  readonly rows: number;
  readonly complex: boolean;
  readonly assembled: Assembled;
  #rounding: Rounding | undefined;
  #scales: EquationScales | undefined;
  #regions: Regions | undefined;

  constructor(
    readonly matrix: DistributedMatrix,
    readonly overlap: number,
  ) {
    [this.rows, this.complex] = [matrix.rows, matrix.complex];
    this.assembled = new DistributedEntries(matrix, overlap);
  }

  get rounding(): Rounding {
    return (this.#rounding ??= roundingOf(this.assembled.facts, this.complex, exactSubtraction(this.matrix)));
  }

  get scales(): EquationScales | undefined {
    const { facts } = this.assembled;
    return (this.#scales ??= scalesOf(facts.leastRow, facts.largest, () => {
      const plain = facts.rowSizes.map((size) => size || facts.largest);
      return looksDefinite(facts)
        ? [plain, definiteSizes(this.matrix.own, facts.largest, this.assembled.subdomain.stored.backend)]
        : [plain];
    }));
  }

  get regions(): Regions {
    return (this.#regions ??= regionsOf(this.assembled.share(), this.assembled.facts));
  }

  bind(space: Space): LinearMap {
    return this.matrix.bind(space);
  }

  transposed(conjugate: boolean): LinearOperator {
    return new DistributedOperator(this.matrix.transposed(conjugate), this.overlap);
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

  share(): Share {
    return distributedShare(this.matrix, this.facts, this.local);
  }

  components(): Components {
    return isHermitian(this.facts) ? distributedComponents(this.matrix, this.local) : NO_COMPONENTS;
  }

  deficiency(): Deficiency | undefined {
    const { first, rows } = this.matrix;
    const sizes = this.facts.rowSizes;
    const emptyRows = gathered(range(rows, first).filter((row) => sizes[row - first] === 0));
    return emptyRows.length > 0 ? { emptyRows, emptyColumns: [], rows: emptyRows, columns: [] } : undefined;
  }

  spanning(options: PreconditionerOptions): SpanningBuilder | undefined {
    const assemble = (block: DistributedMatrix): Assembled => new DistributedEntries(block, this.overlap);
    if (options.name === "field-split") return (budget) => buildFieldSplit(this.matrix, options, budget, assemble);
    return spansRanks(options) ? (budget) => buildMultigrid(this.matrix, this, options, budget, this.local) : undefined;
  }

  shifted(shift: Complex): LinearOperator {
    return new DistributedOperator(this.matrix.shifted(shift), this.overlap);
  }

  shiftedBy(shift: Complex, mass: Assembled): LinearOperator {
    return new DistributedOperator(this.matrix.shiftedBy(shift, (mass as DistributedEntries).matrix), this.overlap);
  }
}
