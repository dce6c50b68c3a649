// The shapes of a branching diffusion. With f = a y + Σ cⱼ yʲ, Duhamel's formula unfolds u(0, x0) into a sum over
// ordered trees of E[Π cⱼ at the branchings · Π g at the leaves · exp(a · total length)] times the volume of the times
// at which the branchings can happen.

export interface Tree {
  /** Undefined for a leaf, which reaches T. A particle that dies, by the term c₀, has an empty list. */
  readonly children: readonly Tree[] | undefined;
  /** Its branchings, deaths included. */
  readonly order: number;
}

export const LEAF: Tree = { children: undefined, order: 0 };

export function branch(children: readonly Tree[]): Tree {
  return { children, order: children.reduce((order, child) => order + child.order, 1) };
}

/** The typical sizes of g and of each cⱼ, with 0 for a term that f lacks. Samples are divided by them. */
export interface Sizes {
  readonly horizon: number;
  readonly rate: number;
  readonly leaf: number;
  readonly coefficients: readonly number[];
}

/** The volume of a tree's times, Π T / (order of each subtree), times the sizes that its samples are divided by. */
export function weightOf({ children, order }: Tree, sizes: Sizes): number {
  if (children === undefined) return sizes.leaf;
  const own = (sizes.coefficients[children.length] * sizes.horizon) / order;
  return children.reduce((weight, child) => weight * weightOf(child, sizes), own);
}

/** A row is a point to start from, the power that places its time, and the number of children, or −1 for a leaf. */
export const COLUMNS = 3;

/** The first of n uniform times leaves the share U^(1/n) of an interval. */
export function rowsOf({ children, order }: Tree, point = 0): number[] {
  if (children === undefined) return [point, 0, -1];
  return [point, 1 / order, children.length, ...children.flatMap((child) => rowsOf(child, point + 1))];
}

/** A tree, and how many ordered trees differ from it only in the order of children and so have its mean. */
export interface Shape {
  readonly tree: Tree;
  readonly count: number;
}

/** Every shape, order by order, up to `highest` or until one more order would make more than `limit` in all. */
export function smallShapes(degrees: readonly number[], highest: number, limit: number): Shape[] {
  const shapes: Shape[] = [{ tree: LEAF, count: 1 }];
  for (let order = 1; order <= highest; order++) {
    const found: Shape[] = [];
    // Picks children from `first` on, never going back. `ways` counts their arrangements, and `run` the last one's copies.
    const pick = (degree: number, chosen: Tree[], left: number, first: number, run: number, ways: number): void => {
      if (chosen.length === degree) {
        if (left === 0) found.push({ tree: branch(chosen), count: ways });
        return;
      }
      for (let i = first; i < shapes.length && shapes.length + found.length <= limit; i++) {
        const { tree, count } = shapes[i];
        if (tree.order * (degree - chosen.length) > left) break;
        const copies = i === first ? run + 1 : 1;
        pick(degree, [...chosen, tree], left - tree.order, i, copies, (ways * count * (chosen.length + 1)) / copies);
      }
    };
    for (const degree of degrees) pick(degree, [], order - 1, 0, 0, 1);
    if (shapes.length + found.length > limit) break;
    shapes.push(...found);
  }
  return shapes;
}
