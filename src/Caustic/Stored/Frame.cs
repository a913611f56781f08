using Caustic.Numerics.Randomness;

namespace Caustic.Stored;

/// <summary>The field at one time, with its interpolant, which is made when it is first used.</summary>
internal sealed class Frame
{
    /// <summary>Empirical: enough states for a mean to which a few cells on kinks give the most.</summary>
    private const int SampledStates = 4096;

    private readonly Lazy<LimitedQuadratic> interpolant;
    private readonly Lazy<InterpolationError> error;
    private readonly Lazy<double> magnitude;

    public Frame(double time, Field field, double[] periodOffsets)
    {
        Time = time;
        Field = field;
        Nodes = new NodeValues(field, periodOffsets);
        interpolant = new(() => new LimitedQuadratic(field, periodOffsets));
        error = new(() => new InterpolationError(Nodes, Interpolant));
        magnitude = new(() => field.Items.Where(double.IsFinite).DefaultIfEmpty().Max(Math.Abs));
    }

    /// <summary>The greatest finite |S|.</summary>
    public double Magnitude => magnitude.Value;

    public double Time { get; }
    public Field Field { get; }
    public NodeValues Nodes { get; }
    public LimitedQuadratic Interpolant => interpolant.Value;
    public InterpolationError Error => error.Value;

    /// <summary>States that fill the box evenly.</summary>
    public IEnumerable<double[]> SpreadStates(int count) => Enumerable.Range(0, count).Select(state =>
        Field.Grid.Axes.Select((axis, k) => axis.Lower + axis.Length * (1 + QuasiRandom.At(state, k)) / 2).ToArray());

    /// <summary>The mean error that interpolation adds, over the part of the box where S is finite.</summary>
    public double MeanErrorBetweenNodes()
    {
        double sum = 0, value = 0;
        int count = 0;
        foreach (double[] x in SpreadStates(SampledStates))
        {
            Interpolant.Values(x, new Span<double>(ref value));
            if (!double.IsFinite(value)) continue;

            sum += Error.BetweenNodes(x);
            count++;
        }
        return sum / Math.Max(1, count);
    }
}
