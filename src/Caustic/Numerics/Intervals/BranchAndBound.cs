namespace Caustic.Numerics.Intervals;

/// <summary>A function whose range over a box can be bounded.</summary>
internal interface IEnclosable
{
    /// <summary>
    /// Bounds on the values over a box, and on the gradient; that is the whole line where it may jump.
    /// </summary>
    Interval Enclose(ReadOnlySpan<Interval> box, Span<Interval> gradient);

    /// <summary>The value at a point, with its rounding.</summary>
    Interval At(ReadOnlySpan<double> x);
}

/// <summary>What a search proved of a function's least value.</summary>
/// <param name="Bounds">The least value lies between these.</param>
/// <param name="Location">A point at which the function is at most the upper bound.</param>
/// <param name="Candidates">Every minimiser that is lower than that lies in one of these boxes.</param>
internal sealed record ProvedMinimum(Interval Bounds, double[] Location, IReadOnlyList<Interval[]> Candidates);

/// <summary>
/// Global minimisation over a finite box by the Moore-Skelboe algorithm: the box with the least lower bound is halved,
/// and one whose lower bound passes a known value is dropped. Its effort is a count, so it is the same on any machine.
/// </summary>
internal sealed class BranchAndBound
{
    private readonly IEnclosable function;
    private readonly Interval[] whole;
    private readonly Interval[] gradient;
    private readonly PriorityQueue<(Interval[] Box, int SplitAxis), (double Lower, int Order)> open = new();
    private double[] best;
    private double bestValue = double.PositiveInfinity;
    private int examined;

    private BranchAndBound(IEnclosable function, Interval[] whole)
    {
        this.function = function;
        this.whole = whole;
        gradient = new Interval[whole.Length];
        best = Array.ConvertAll(whole, side => side.Middle);
    }

    /// <param name="function">What is minimised.</param>
    /// <param name="box">Where.</param>
    /// <param name="isTight">Whether bounds on the least value are good enough.</param>
    /// <param name="maxBoxes">The search stops after so many, with the bounds that it has.</param>
    /// <param name="guess">A point of the box that is thought to be low.</param>
    public static ProvedMinimum Minimise(
        IEnclosable function, Interval[] box, Predicate<Interval> isTight, int maxBoxes, double[]? guess = null)
    {
        var search = new BranchAndBound(function, box);
        if (guess is not null) search.Try(guess);
        search.Examine([.. box], double.NegativeInfinity);
        while (search.examined < maxBoxes && !isTight(search.Bounds) && search.SplitLowest())
        {
        }

        var candidates = search.open.UnorderedItems.Where(item => item.Priority.Lower <= search.bestValue);
        return new ProvedMinimum(search.Bounds, search.best, [.. candidates.Select(item => item.Element.Box)]);
    }

    private Interval Bounds =>
        new(open.TryPeek(out _, out var priority) ? Math.Min(priority.Lower, bestValue) : bestValue, bestValue);

    /// <summary>False if there is nothing left to gain, or rounding leaves nothing to halve.</summary>
    private bool SplitLowest()
    {
        if (!open.TryPeek(out var lowest, out var priority)) return false;
        if (priority.Lower >= bestValue || lowest.SplitAxis < 0) return false;
        open.Dequeue();

        Interval side = lowest.Box[lowest.SplitAxis];
        Interval[] upperHalf = [.. lowest.Box];
        lowest.Box[lowest.SplitAxis] = side with { Upper = side.Middle };
        upperHalf[lowest.SplitAxis] = side with { Lower = side.Middle };
        Examine(lowest.Box, priority.Lower);
        Examine(upperHalf, priority.Lower);
        return true;
    }

    private void Examine(Interval[] box, double knownLower)
    {
        examined++;
        Interval range = function.Enclose(box, gradient);
        if (range.Lower < bestValue && ShrinkToLowestFace(box)) range = function.Enclose(box, gradient);
        if (range.IsEmpty || range.Lower >= bestValue) return;

        Try(Array.ConvertAll(box, side => side.Middle));

        // Among equal bounds, such as −∞, the oldest box goes first, so that no pole can take all the effort.
        open.Enqueue((box, AxisToSplit(box)), (Math.Max(range.Lower, knownLower), examined));
    }

    private void Try(double[] x)
    {
        double value = function.At(x).Upper;
        if (value < bestValue) (best, bestValue) = (x, value);
    }

    /// <summary>
    /// The monotonicity test: along an axis on which the function only rises, its least value is at the start.
    /// </summary>
    private bool ShrinkToLowestFace(Interval[] box)
    {
        bool hasShrunk = false;
        for (int k = 0; k < box.Length; k++)
        {
            bool isMonotone = gradient[k].Lower >= 0 || gradient[k].Upper <= 0;
            if (box[k].IsPoint || !isMonotone) continue;
            box[k] = gradient[k].Lower >= 0 ? box[k].Lower : box[k].Upper;
            hasShrunk = true;
        }
        return hasShrunk;
    }

    /// <summary>
    /// The axis along which the function may change most; where that is unbounded, the one that has been halved least.
    /// It is −1 if none can be halved.
    /// </summary>
    private int AxisToSplit(Interval[] box)
    {
        int chosen = -1;
        (double Change, double Fraction) greatest = (-1, 0);
        for (int k = 0; k < box.Length; k++)
        {
            bool canHalve = box[k].Lower < box[k].Middle && box[k].Middle < box[k].Upper;
            if (!canHalve) continue;
            double change = gradient[k].IsEmpty ? double.PositiveInfinity : gradient[k].Magnitude * box[k].Width;
            var score = (change, box[k].Width / whole[k].Width);
            if (score.CompareTo(greatest) > 0) (chosen, greatest) = (k, score);
        }
        return chosen;
    }
}
