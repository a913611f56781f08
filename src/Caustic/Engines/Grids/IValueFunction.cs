using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;

namespace Caustic.Engines.Grids;

/// <summary>S at the final time, as one run of a scheme leaves it. It may be read from many threads.</summary>
internal interface IValueFunction
{
    /// <summary>
    /// Empirical: the step of a central difference, short enough to stay on one branch beside a kink.
    /// </summary>
    private const double RelativeDifferenceStep = 1e-7;

    /// <summary>S at the box's nodes, in C order.</summary>
    double[] NodeValues();

    /// <summary>
    /// The node values with +∞ where no path arrives, for a scheme that works this out only when a field is asked for.
    /// </summary>
    double[] MarkUnreachable(double[] values) => values;

    /// <summary>
    /// A field that will be written, with the nodes beside the edge of its finite part decided by more than the grid.
    /// </summary>
    double[] SettleEdge(Grid nodes, double[] values) => values;

    /// <summary>Exact to the scheme's order at any point, beside a kink too.</summary>
    Jet At(double[] x, bool hessian);

    /// <summary>S alone, for a field: it need be no more accurate than the nodes.</summary>
    double ValueAt(double[] x) => At(x, hessian: false).Value;

    /// <summary>
    /// ∇S for a field, which has to be cheap enough for every node. On a kink it is that of one side.
    /// </summary>
    double[] GradientAt(double[] x) => FiniteDifference.Gradient(x, k => DifferenceStep(x[k]), ValueAt);

    /// <summary>
    /// ∇S at the box's nodes as [axis][node], if the scheme has a quicker way than <see cref="GradientAt"/> at each.
    /// </summary>
    double[][]? NodeGradients() => null;

    /// <summary>The minimum over the box, if the formulas settle it.</summary>
    Minimum? ProvedMinimum() => null;

    /// <summary>The local minimum that a descent from a point reaches, if the scheme has a search of its own.</summary>
    Minimum? DescendFrom(double[] start) => ProvedMinimum();

    /// <summary>
    /// S near a point, for the search for the minimum, as a function that fills in its gradient. It may follow only the
    /// branch through that point.
    /// </summary>
    Func<double[], double[], double> LocalBranch(double[] x) => (at, gradient) =>
    {
        double Step(int k) => DifferenceStep(at[k]);

        double value = ValueAt(at);
        double[] around = Array.ConvertAll(FiniteDifference.Neighbours(at, Step), ValueAt);
        FiniteDifference.Gradient(value, around, Step).CopyTo(gradient, 0);
        return value;
    };

    /// <summary>The optimal path from a point; null where there is none.</summary>
    Trajectory? PathFrom(double[] x);

    /// <summary>Where that path meets the initial data, for a field.</summary>
    double[]? OriginAt(double[] x) => PathFrom(x) is { X: [.., var end] } ? [.. end] : null;

    private static double DifferenceStep(double coordinate) => RelativeDifferenceStep * (1 + Math.Abs(coordinate));
}
