namespace Caustic.Studies.Calibration;

/// <summary>What can go wrong in a trial, with the gravest first.</summary>
internal enum Fault
{
    /// <summary>
    /// It converged, and yet a number is outside both its tolerance and three times its error; or its bounds are false.
    /// </summary>
    Wrong,

    /// <summary>It says falsely that S is unreachable or unbounded.</summary>
    FalseClaim,

    /// <summary>The solver threw something other than a refusal.</summary>
    Crash,
    Refusal,

    /// <summary>A true error is over three times the reported one, though no answer is wrong.</summary>
    Understated,

    /// <summary>A solve ran past 1.5 times the time allowed.</summary>
    Overrun,

    /// <summary>It did not meet its tolerance, and said so.</summary>
    Unmet,
}
