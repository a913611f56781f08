namespace Caustic.Engines.Quantum.Ladder;

/// <summary>Where a ladder gets its framed rungs: from an engine, or from what a device has measured.</summary>
internal interface IFramedRungs
{
    LadderAim Aim { get; }

    /// <summary>A point in the frame that a guess at its gradient gives; null if that frame cannot be run.</summary>
    Measurement? Framed(double[] x, double[] guess, double nu, double maxSeconds, double widening = 1);
}
