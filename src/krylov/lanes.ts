import { type Block, range, within } from "../backend/block.js";
import type { Space } from "../backend/space.js";
import type { Coupling, System } from "./system.js";

/**
 * The coupling of a long recurrence. Each lane has a basis of its own: block coupling is one lane with all columns,
 * columnwise coupling one lane for each. Lanes step together, so that A and M always see one wide block.
 */
export class Lanes {
  /** The columns of the system that each lane solves. */
  readonly groups: number[][];
  private readonly space: Space;
  private readonly scratch = new Map<string, Block>();

  constructor(
    private readonly system: System,
    coupling: Coupling,
  ) {
    const columns = range(system.R.columns);
    this.groups = coupling === "block" ? [columns] : columns.map((j) => [j]);
    this.space = system.space;
  }

  /** Each lane's share of a block, valid until the next call on these lanes. */
  split(X: Block): Block[] {
    if (this.groups.length === 1) return [X];
    const staged = this.temporary("staged", X.columns);
    this.space.store(X, staged);
    return range(X.columns).map((j) => within(staged, 1, j));
  }

  /** W = A M⁻¹ V in each lane, keeping M⁻¹V in Z where that is given. */
  multiply(V: Block[], Z: Block[] | undefined, W: Block[]): void {
    const { A, M } = this.system;
    let wide = this.join(V);
    if (M) {
      const preconditioned = Z?.length === 1 ? Z[0] : this.temporary("preconditioned", wide.columns);
      M.apply(wide, preconditioned);
      wide = preconditioned;
    }
    if (Z) this.distribute(wide, Z);
    const product = W.length === 1 ? W[0] : this.temporary("product", wide.columns);
    A.apply(wide, product);
    this.distribute(product, W);
  }

  /** X += the lanes' corrections, through M⁻¹ unless they are `preconditioned` already. */
  advance(X: Block, corrections: Block[], preconditioned: boolean): void {
    const { M } = this.system;
    let wide = this.join(corrections);
    if (M && !preconditioned) M.apply(wide, (wide = this.temporary("preconditioned", wide.columns)));
    this.space.combine(X, [X, 1], [wide, 1]);
  }

  private join(parts: Block[]): Block {
    if (parts.length === 1) return parts[0];
    const staged = this.temporary("staged", parts.length);
    parts.forEach((part, j) => this.space.copy(part, within(staged, 1, j)));
    // R has been split among the lanes by now, so its storage is free.
    return this.space.load(staged, range(parts.length), within(this.system.R, parts.length));
  }

  private distribute(wide: Block, parts: Block[]): void {
    if (wide === parts[0]) return;
    (parts.length === 1 ? [wide] : this.split(wide)).forEach((part, j) => this.space.copy(part, parts[j]));
  }

  private temporary(name: string, columns: number): Block {
    if (!this.scratch.has(name)) this.scratch.set(name, this.space.block(this.system.R.columns));
    return within(this.scratch.get(name)!, columns);
  }
}
