/** A distributed matrix as the driver and the automatic choice see it. */
import { nativeBackend } from "../backend/node/native.js";
import type { Complex } from "../base/complex.js";
import { InputError } from "../base/errors.js";
import type { Bindable } from "../matrix/shift.js";
import type { SparseMatrix } from "../matrix/sparse.js";
import type { PreconditionerOptions } from "../precond/preconditioner.js";
import { type Candidate, Factorisations } from "../solve/auto/factorisations.js";
import type { Split } from "../solve/inputs.js";
import { checkPreconditionerOptions, choosePreconditioner, type Preconditioning } from "../solve/preconditioning.js";
import type { SolveOptions } from "../solve/types.js";
import type { LinearMap } from "../space/block.js";
import type { MatrixFacts } from "../space/facts.js";
import { Space } from "../space/space.js";
import { Workspace } from "../space/workspace.js";
import type { DistributedMatrix } from "./matrix.js";
import { type Subdomain, subdomainOf } from "./schwarz.js";
import { anywhere } from "./world.js";

export class Operand implements Split {
  readonly rows: number;
  readonly complex: boolean;
  /** For work on this rank's subdomain, whose sums are its own. */
  private readonly local = new Workspace(nativeBackend());
  private subdomain: Subdomain | undefined;
  private facts: MatrixFacts | undefined;

  constructor(
    readonly matrix: DistributedMatrix,
    readonly overlap: number,
  ) {
    [this.rows, this.complex] = [matrix.rows, matrix.complex];
  }

  get whole(): Split["whole"] {
    return { rows: this.matrix.size, entries: this.matrix.entries };
  }

  bind(space: Space): LinearMap {
    return this.matrix.bind(space);
  }

  shifted(shift: Complex): Operand {
    return new Operand(this.matrix.shifted(shift), this.overlap);
  }

  survey(): MatrixFacts {
    return (this.facts ??= this.matrix.survey(this.local.backend));
  }

  factorisations(bytes: number): Factorisations {
    return new LocalFactorisations(this, this.domain.matrix, this.local, bytes);
  }

  preconditioning(options: SolveOptions): Preconditioning {
    let { preconditioner: given } = options;
    // Without a block size, the blocks are the ranks' shares.
    if (
      given === "block-jacobi" ||
      (typeof given === "object" &&
        "name" in given &&
        given.name === "block-jacobi" &&
        !("blockSize" in given) &&
        !("bind" in given))
    ) {
      given = checkPreconditionerOptions(given as PreconditionerOptions).local ?? "lu";
    }
    const { label, M } = choosePreconditioner(
      this.domain.matrix,
      { ...options, preconditioner: given, signal: undefined },
      this.local,
    );
    return { label, M: this.spread(M!) };
  }

  /** From a preconditioner for each rank's subdomain to one for the whole. */
  spread(M: Bindable): Bindable {
    const { matrix, restrict } = this.domain;
    if ((M.rows ?? matrix.rows) !== matrix.rows) {
      throw new InputError(
        "ERR_SHAPE",
        `The preconditioner has ${M.rows} rows, but this rank's subdomain has ${matrix.rows}`,
      );
    }
    return {
      rows: this.rows,
      complex: anywhere(M.complex),
      bind: (space) => restrict(M.bind(new Space(this.local, matrix.rows, space.complex, space.threads)), space),
    };
  }

  private get domain(): Subdomain {
    return (this.subdomain ??= subdomainOf(this.matrix, this.overlap));
  }
}

/** Each rank factors its subdomain, and a factorisation counts only if all succeed. */
class LocalFactorisations extends Factorisations {
  private readonly spread = new Map<string, Candidate | undefined>();

  constructor(
    private readonly operand: Operand,
    subdomain: SparseMatrix,
    local: Workspace,
    bytes: number,
  ) {
    super(subdomain, local.backend, bytes);
  }

  override get whole(): Split["whole"] {
    return this.operand.whole;
  }

  /** With overlap the preconditioner is not Hermitian. */
  override get looksDefinite(): boolean {
    return this.operand.overlap === 0 && super.looksDefinite;
  }

  override get(options: PreconditionerOptions, work?: number): Candidate | undefined {
    const key = JSON.stringify(options);
    if (!this.spread.has(key)) {
      const M = super.get(options, work);
      this.spread.set(key, anywhere(!M) ? undefined : { ...this.operand.spread(M!), name: M!.name });
    }
    return this.spread.get(key);
  }

  override directWithin(): undefined {
    return undefined;
  }

  override keepOnly(kept: unknown): void {
    super.keepOnly(undefined);
    for (const [key, made] of this.spread) if (made && made !== kept) this.spread.delete(key);
  }

  protected override get facts(): MatrixFacts {
    return this.operand.survey();
  }
}
