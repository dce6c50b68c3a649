// The errors that a solve can end with. Each says what happened and what to do, and maps to an exit code.

export class BsdecError extends Error {
  constructor(
    /** Stable, for programs to test. */
    readonly code: string,
    message: string,
    /** The remedy. */
    readonly help?: string,
  ) {
    super(message);
    this.name = new.target.name;
  }
}

/** A setting that is wrong, unsound or too large, or a file that cannot be read or written. */
export class UsageError extends BsdecError {}

/** The rate of a jump was negative on a path, or grew without end. */
export class RateError extends UsageError {
  constructor(
    override readonly code: "negative-rate" | "too-large",
    message: string,
    help: string,
    /** Which `jump` block, counted from 0. */
    readonly block: number,
  ) {
    super(code, message, help);
  }
}

/** An engine cannot run here, or could not build a program. Another may. */
export class BuildError extends BsdecError {}

/** A value stopped being finite. */
export class DivergenceError extends BsdecError {
  constructor(
    message: string,
    /** The training iteration, if it happened in one. */
    readonly iteration: number | undefined,
    help: string,
    /** The statement of the problem that most likely gave the value, if the method can tell. */
    readonly statement?: "diffusion" | "step" | "f" | "g",
  ) {
    super("not-finite", message, help);
  }
}
