namespace Caustic.Numerics.Optimization;

/// <summary>A function of many unknowns, evaluated for a block of trials at once.</summary>
internal interface IObjective
{
    /// <summary>The trials in a full block.</summary>
    const int BlockSize = 128;

    /// <summary>The trials, as [unknown][lane], with <see cref="BlockSize"/> lanes.</summary>
    double[][] Trials { get; }

    /// <summary>Whether a search should end now, with the best that it has.</summary>
    bool IsOutOfTime => false;

    /// <summary>The value of each of the first trials: +∞, never NaN, where there is none.</summary>
    ReadOnlySpan<double> Evaluate(int count);
}
