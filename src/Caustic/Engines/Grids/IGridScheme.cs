using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids;

/// <summary>
/// A way to carry S to the final time on a grid. <see cref="GridEngine"/> refines it, reads it out and estimates the
/// errors.
/// </summary>
internal interface IGridScheme
{
    /// <summary>
    /// The parameter for the cells along the box's best resolved axis. The engine may raise its start or pin it, to
    /// suit the nodes and the field that the user asked for.
    /// </summary>
    RefinementParameter Cells { get; }

    /// <summary>Further parameters, such as steps. A <c>setting</c> holds their values, in this order.</summary>
    IReadOnlyList<RefinementParameter> Parameters { get; }

    /// <summary>The length that counts as one unit along each axis; cells are about square in these units.</summary>
    double[] AxisUnits { get; }

    /// <summary>The cells along each axis that a field does best to have a multiple of; null if any will do.</summary>
    int[]? NaturalCells => null;

    /// <summary>
    /// False if a point is found from the formulas alone, so that the field's error says nothing of it.
    /// </summary>
    bool PointsUseNodes => true;

    /// <summary>
    /// What searches leave in the field. Every grid has about the same, so refining does not show it.
    /// </summary>
    double ResidualError => 0;

    /// <summary>The same for the minimum, which may be searched for more closely than a node.</summary>
    double ResidualErrorOfMinimum => ResidualError;

    /// <summary>
    /// What details of the data that a run cannot resolve may change in S. Its points count this as a residual error.
    /// </summary>
    double UnresolvedError(Grid box, int[] setting) => 0;

    /// <summary>The least error of a field on some nodes, where two runs can miss it or share it by chance.</summary>
    double MinFieldError(Grid box) => 0;

    /// <summary>The least that a value is taken to change from these nodes to coarser ones, for that reason.</summary>
    double MinChange(Grid box) => 0;

    /// <summary>The fewest cells at which a setting of the other parameters makes sense.</summary>
    double MinCells(int[] setting) => 1;

    /// <summary>A run that takes no more memory than this has its checks run beside it, on other threads.</summary>
    double MaxBytesSideBySide => 0;

    /// <summary>
    /// The cells of runs at another time that the scheme can go on from, and so should start with; 0 if there are none.
    /// </summary>
    int ResumedCells => 0;

    /// <summary>Takes note of the setting that met the tolerances, for the snapshots that follow.</summary>
    void Accept(int cells, int[] setting)
    {
    }

    /// <summary>Runs the scheme on the box's nodes, with whatever padding it needs.</summary>
    IValueFunction Solve(Grid box, int[] setting);

    /// <summary>A run that only checks another, and may differ from it in more than its setting.</summary>
    IValueFunction SolveCheck(Grid box, int[] setting) => Solve(box, setting);

    /// <summary>In proportion to the time that a run takes, with this many nodes along each axis of the box.</summary>
    double Work(int[] nodes, int[] setting);

    /// <summary>Empirical: few rounds take longer than this for a unit of <see cref="Work"/>.</summary>
    double MaxSecondsPerWork => 1e-6;

    /// <summary>Empirical: nor longer than this for a step at a node of the box.</summary>
    double MaxSecondsPerNodeStep => 5e-5;

    /// <summary>The memory that such a run needs.</summary>
    double Bytes(int[] nodes, int[] setting);

    /// <summary>What the scheme chose, such as "steps" and "nu", for the result's settings.</summary>
    IEnumerable<KeyValuePair<string, object>> Describe(Grid box, int[] setting);
}
