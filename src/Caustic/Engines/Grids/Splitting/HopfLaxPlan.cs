using System.Collections.Concurrent;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>A term of H0 as a pass along the lines of an integer step: its momentum is Factor × the rise of S over one step.</summary>
internal sealed record Pass(KineticTerm Term, int[] Step, double Factor, Lines Lines);

/// <summary>How the limit's steps go on one grid: the passes that H0 splits into, and the charts for searching.</summary>
internal sealed class HopfLaxPlan(StepContext context, Grid grid, int cells, double precision, HopfLaxPlan? earlier)
{
    private readonly Lazy<Pass[]?> passes = new(() => Split(context.Kinetic, grid));

    /// <summary>By the cells and the power of two of the momentum; a chart that needs neither serves every grid.</summary>
    private readonly ConcurrentDictionary<(int Cells, int Power), Lazy<VelocityParametrisation>> charts = earlier?.charts ?? new();

    public StepContext Context => context;

    /// <summary>How closely a search at the nodes finds each minimum.</summary>
    public double Precision => precision;

    /// <summary>Null if some term does not lie along the grid.</summary>
    public Pass[]? Passes => passes.Value;

    /// <summary>
    /// Whether a step may run along lines. Lines see only nodes, so they would blunt a convex kink of the data; but a step
    /// with a quadratic H0 that spans space leaves none behind.
    /// </summary>
    public static bool MayRunAlongLines(StepContext context, bool first) =>
        Array.TrueForAll(context.Kinetic.Terms, term => term.Rank == 1)
        && (context.Terrain.PotentialIsSmooth || context.Kinetic.IsQuadratic)
        && (context.Terrain.InitialIsSmooth || (!first && context.Kinetic.IsQuadratic && context.Kinetic.Span.Spanning));

    public bool RunsAlongLines(bool first) => MayRunAlongLines(context, first);

    public VelocityParametrisation ChartFor(double momentum)
    {
        KineticTerm[] terms = context.Kinetic.Terms;
        bool tabulated = terms.Any(term => term.IsTabulated), scaled = terms.Any(term => term.HasCorners || term.Pair.IsLagrangian);
        (int Cells, int Power) key = (tabulated ? cells : 0, scaled ? (int)Math.Ceiling(Math.Log2(momentum)) : 0);
        return charts.GetOrAdd(key, _ => new(() => new VelocityParametrisation(context.Kinetic, Math.ScaleB(1, key.Power), cells))).Value;
    }

    private static Pass[]? Split(KineticTerms kinetic, Grid grid)
    {
        double[][] directions = [.. kinetic.Terms.Select(term => term.Directions[0].Select((c, k) => c / grid.Axes[k].Spacing).ToArray())];
        var steps = Array.ConvertAll(directions, Lattice.Along);
        Pass Along(KineticTerm term, (int[] Step, double Factor) way) => new(term, way.Step, way.Factor, new Lines(grid, way.Step));
        if (Array.TrueForAll(steps, step => step is not null))
            return [.. kinetic.Terms.Zip(steps, (term, step) => Along(term, step!.Value))];
        return kinetic.IsQuadratic && kinetic.Span.Spanning && Lattice.Selling(KineticTerms.Gram(directions, grid.Dimension)) is { } squares
            ? [.. squares.Select(square => Along(kinetic.Terms[0], square))]
            : null;
    }
}
