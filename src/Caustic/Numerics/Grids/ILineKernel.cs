namespace Caustic.Numerics.Grids;

/// <summary>Work on one line of values at a time. Each thread has its own.</summary>
internal interface ILineKernel
{
    /// <summary>Where the next line is to be put.</summary>
    Span<double> Input { get; }

    /// <summary>Transforms the first values of the input. The result lasts until the next call.</summary>
    ReadOnlySpan<double> Transform(int length);
}
