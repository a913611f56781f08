using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids;

/// <summary>A way to carry S to the final time on a grid. <c>GridEngine</c> refines it, reads it out and estimates the errors.</summary>
internal interface IGridScheme
{
    /// <summary>
    /// The knob for the cells along the box's best resolved axis. The engine may raise its start or pin it, to suit the
    /// nodes and the field that the user asked for.
    /// </summary>
    RefinementParameter Cells { get; }

    /// <summary>Further knobs, such as steps. A <c>setting</c> holds their values, in this order.</summary>
    IReadOnlyList<RefinementParameter> Parameters { get; }

    /// <summary>The length that counts as one unit along each axis; cells are made about square in these units.</summary>
    double[] Scales { get; }

    /// <summary>False if a point is found from the formulas alone, so that the field's error says nothing of its own.</summary>
    bool PointsUseNodes => true;

    /// <summary>What searches leave in the field and the minimum. Every grid has about the same, so refining does not show it.</summary>
    double ResidualError => 0;

    /// <summary>The fewest cells at which a setting of the other knobs makes sense.</summary>
    double LeastCells(int[] setting) => 1;

    /// <summary>Runs the scheme on the box's nodes, with whatever padding it needs.</summary>
    IValueFunction Solve(Grid box, int[] setting);

    /// <summary>In proportion to the time that a run takes, with this many nodes along each axis of the box.</summary>
    double Work(int[] nodes, int[] setting);

    double Bytes(int[] nodes, int[] setting);

    /// <summary>What the scheme chose, such as "steps" and "nu", for the result's settings.</summary>
    IEnumerable<KeyValuePair<string, object>> Describe(Grid box, int[] setting);
}

/// <summary>S and its derivatives at a point. The value is +∞ where no path arrives.</summary>
/// <param name="Value">S.</param>
/// <param name="Gradient">∇S; on a kink, that of one side.</param>
/// <param name="Hessian">In C order; empty unless asked for.</param>
internal sealed record Jet(double Value, double[] Gradient, double[] Hessian)
{
    /// <summary>An error in the value that refining would not show, such as what a search left.</summary>
    public double ResidualError { get; init; }

    /// <summary>
    /// How far above this the next best branch of S lies, and that branch's gradient. When the gap is within the error,
    /// the point is on a kink for all that is known, and no tolerance holds for its gradient.
    /// </summary>
    public (double Gap, double[] Gradient)? Rival { get; init; }
}

/// <summary>S at the final time, as one run of a scheme leaves it. It may be read from many threads.</summary>
internal interface IValueFunction
{
    /// <summary>S at the box's nodes, in C order.</summary>
    double[] NodeValues();

    /// <summary>The node values with +∞ where no path arrives, for a scheme that works this out only when a field is asked for.</summary>
    double[] MarkUnreachable(double[] values) => values;

    /// <summary>Exact to the scheme's order at any point, beside a kink too.</summary>
    Jet At(double[] x, bool hessian);

    /// <summary>S alone, for a field: it need be no more accurate than the nodes.</summary>
    double ValueAt(double[] x) => At(x, false).Value;

    /// <summary>The local minimum that a descent from a point reaches, if the scheme has a search of its own.</summary>
    Minimum? DescendFrom(double[] start) => null;

    /// <summary>
    /// S near a point, for the search for the minimum, filling in its gradient. It may follow only the branch through that point.
    /// </summary>
    Func<double[], double[], double> LocalBranch(double[] x) => (at, gradient) =>
    {
        for (int k = 0; k < at.Length; k++)
        {
            double[] above = [.. at], below = [.. at];
            double delta = 1e-7 * (1 + Math.Abs(at[k]));
            (above[k], below[k]) = (at[k] + delta, at[k] - delta);
            gradient[k] = (ValueAt(above) - ValueAt(below)) / (2 * delta);
        }
        return ValueAt(at);
    };

    /// <summary>The optimal path from a point; null where there is none.</summary>
    Trajectory? PathFrom(double[] x);
}
