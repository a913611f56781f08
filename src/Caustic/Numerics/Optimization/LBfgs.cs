using static System.Numerics.Tensors.TensorPrimitives;

namespace Caustic.Numerics.Optimization;

/// <summary>
/// One limited-memory BFGS descent, which is told each value and does not ask for it, so that many can share a batch.
/// Its line search brackets the weak Wolfe conditions, which copes with near-kinks (Lewis and Overton).
/// </summary>
/// <param name="start">The first trial.</param>
/// <param name="scale">A guess at the inverse of the curvature.</param>
/// <param name="precision">It stops when it expects to gain less than this.</param>
internal sealed class LBfgs(double[] start, double scale, double precision)
{
    /// <summary>A function that falls below this is taken to have no minimum.</summary>
    public const double Bottomless = -1e30;

    private const int Memory = 12, MostTrials = 40;
    private readonly List<(double[] Move, double[] Turn, double Curvature)> history = [];
    private readonly double[] direction = new double[start.Length];
    private double[] slope = [];
    private double length, tooShort, tooLong, fall;
    private int trials, calm;

    /// <summary>Where the next value is wanted.</summary>
    public double[] Trial { get; private set; } = start;

    public double[] Point { get; private set; } = start;
    public double Value { get; private set; } = double.PositiveInfinity;
    public bool Done { get; private set; }

    /// <summary>Takes the value and the slope at <see cref="Trial"/>.</summary>
    public void Tell(double value, double[] trialSlope)
    {
        bool finite = double.IsFinite(value + Dot<double>(trialSlope, trialSlope));
        if (value < Bottomless) (Point, Value, Done) = (Trial, double.NegativeInfinity, true);
        else if (trials == 0 && !finite) Done = true;
        else if (trials == 0) Accept(value, trialSlope);
        else if (!finite || value > Value - 1e-4 * length * fall) Retry(tooShort, length);
        else if (trials < MostTrials && Dot<double>(trialSlope, direction) < -0.9 * fall) Retry(length, tooLong);
        else Accept(value, trialSlope);
    }

    private void Retry(double least, double most)
    {
        (tooShort, tooLong) = (least, most);
        if (trials > MostTrials || most * fall < 1e-16 * Math.Abs(Value))
        {
            Done = history.Count == 0;
            history.Clear();
            Aim();
        }
        else
        {
            Try(least == 0 ? most / 4 : trials >= MostTrials - 1 ? least : double.IsFinite(most) ? (least + most) / 2 : 4 * least);
        }
    }

    private void Accept(double value, double[] newSlope)
    {
        if (trials > 0)
        {
            double[] move = new double[slope.Length], turn = slope;
            Subtract<double>(Trial, Point, move);
            Subtract<double>(newSlope, slope, turn);
            if (Dot<double>(move, turn) is > 0 and var curvature) history.Add((move, turn, curvature));
            if (history.Count > Memory) history.RemoveAt(0);
        }
        double gain = Value - value;
        (Point, Value, slope) = (Trial, value, newSlope);
        Aim();
        calm = Math.Max(gain, fall) <= precision + 1e-14 * Math.Abs(value) ? calm + 1 : 0;
        Done = calm == 2 || !(fall > 0);
    }

    /// <summary>The two-loop recursion.</summary>
    private void Aim()
    {
        Span<double> shares = stackalloc double[history.Count];
        Negate<double>(slope, direction);
        for (int i = history.Count - 1; i >= 0; i--)
        {
            shares[i] = Dot<double>(history[i].Move, direction) / history[i].Curvature;
            MultiplyAdd<double>(history[i].Turn, -shares[i], direction, direction);
        }
        Multiply<double>(direction, history is [.., var last] ? last.Curvature / Dot<double>(last.Turn, last.Turn) : scale, direction);
        foreach (var (i, (move, turn, curvature)) in history.Index())
            MultiplyAdd<double>(move, shares[i] - Dot<double>(turn, direction) / curvature, direction, direction);
        (fall, tooShort, tooLong, trials) = (-Dot<double>(slope, direction), 0, double.PositiveInfinity, 0);
        Try(1);
    }

    private void Try(double next)
    {
        if (Trial == Point) Trial = new double[Point.Length];
        MultiplyAdd<double>(direction, length = next, Point, Trial);
        trials++;
    }
}
