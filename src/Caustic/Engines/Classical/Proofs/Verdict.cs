using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Classical.Proofs;

/// <summary>What the searches of all the parts say of one value of S, and so of an engine's estimate of it.</summary>
internal sealed class Verdict
{
    /// <summary>
    /// From rounding: what reading the formulas may have left in their constants, such as π, relative to S or to 1.
    /// </summary>
    private const double ReadingError = 1e-14;

    /// <summary>Reading so many samples costs about as much as one box.</summary>
    private const int SamplesPerBox = 200;

    /// <summary>
    /// Empirical: if the lowest box of an unfinished search is below this fraction of the region, then what is left is
    /// the excess of the bounds along a wall or a flat valley, and not a basin that was never entered.
    /// </summary>
    private const double FineFraction = 1.0 / 32;

    public Verdict(LeastAction[] actions)
    {
        Interval sum = actions.Aggregate((Interval)0, (total, action) => total + action.Bounds);
        double rounding = double.IsFinite(sum.Upper) ? ReadingError * (actions.Length + Math.Abs(sum.Upper)) : 0;
        Bounds = sum + new Interval(-rounding, rounding);
        IsGlobal = Array.TrueForAll(actions, action => action.IsGlobal);
        IsOpen = Array.Exists(actions, action => action.Search?.Coarseness > FineFraction);
        MayFallFurther = Array.Exists(actions, action => action.MayFallFurther);
        Boxes = actions.Sum(action => action.Search is { } search ? search.Boxes + search.Samples / SamplesPerBox : 0);

        bool hasPath = Array.TrueForAll(actions, action => action.Bounds.Upper < double.PositiveInfinity);
        if (Array.Exists(actions, action => action.IsGlobal && double.IsPositiveInfinity(action.Bounds.Lower)))
            Failure = Estimate.Of(double.PositiveInfinity, 0);
        else if (hasPath && Array.Exists(actions, action => action.Search is null))
            Failure = Estimate.None("unbounded", "The action has no lower bound, so S has fallen to −∞ by this time.");
    }

    /// <summary>The upper end always holds. The lower one does if <see cref="IsGlobal"/>.</summary>
    public Interval Bounds { get; }
    public bool IsGlobal { get; }

    /// <summary>Whether a search ended with large boxes left that may hide a lower path.</summary>
    public bool IsOpen { get; }
    public bool MayFallFurther { get; }

    /// <summary>The proved reason why there is no number.</summary>
    public Estimate? Failure { get; }

    /// <summary>The work that it took.</summary>
    public long Boxes { get; }

    public bool HasBounds => IsGlobal && double.IsFinite(Bounds.Magnitude);

    /// <summary>How far a value is from the truth at least.</summary>
    public double DistanceFrom(double value) =>
        Math.Max(0, Math.Max(value - Bounds.Upper, IsGlobal ? Bounds.Lower - value : 0));

    /// <summary>The estimate with the bounds, if there are any.</summary>
    public Estimate Bounding(Estimate estimate) => HasBounds ? estimate.Within(Bounds) : estimate;
}
