using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// How Hopf-Lax steps go on one grid: the passes along lines that H0 splits into, and the
/// parametrisations for searching.
/// </summary>
internal sealed class HopfLaxPlan(StepContext context, Grid grid, int cells, double totalPrecision)
{
    /// <summary>From rounding: no search is asked to be more precise.</summary>
    private const double MinPrecision = 1e-16;

    private readonly Lazy<Pass[]?> passes = new(() => SplitIntoPasses(context.Kinetic, grid));

    public StepContext Context => context;

    /// <summary>Whether V may jump from one node to the next.</summary>
    public bool MeetsJumps { get; } = context.Data.PotentialMayJump || context.Details.BlursPotential(grid);

    /// <summary>How closely a search finds each node's minimum: a step's part of what all may leave.</summary>
    public double PrecisionFor(double h) => Math.Max(MinPrecision, totalPrecision * (h > 0 ? h / context.Time : 1));

    /// <summary>
    /// Whether a step may run along lines. Lines see only nodes, so they would blunt a convex kink of the data; but a
    /// step with a quadratic H0 that spans space leaves none behind.
    /// </summary>
    public static bool MayRunAlongLines(StepContext context, bool isFirstStep)
    {
        KineticTerms kinetic = context.Kinetic;
        if (Array.Exists(kinetic.Terms, term => term.Rank != 1)) return false;
        if (!context.Data.PotentialIsSmooth && !kinetic.IsQuadratic) return false;
        return context.Data.InitialIsSmooth || (!isFirstStep && kinetic.IsQuadratic && kinetic.SpansSpace);
    }

    /// <summary>
    /// Null if the step must search: if lines are not allowed, if their nodes would miss a detail, or if some
    /// term does not lie along the grid.
    /// </summary>
    public Pass[]? PassesFor(StepInput input)
    {
        bool missesDetail = (input.IsFormula && context.Details.BlursInitial(grid))
            || (MeetsJumps && !context.Kinetic.IsQuadratic);
        return MayRunAlongLines(context, input.IsFormula) && !missesDetail ? passes.Value : null;
    }

    public VelocityParametrisation ParametrisationFor(double maxMomentum, double topSpeed) =>
        context.Series.Parametrisations.For(maxMomentum, topSpeed, cells);

    private static Pass[]? SplitIntoPasses(KineticTerms kinetic, Grid grid)
    {
        double[] InNodes(double[] direction) => [.. direction.Select((along, k) => along / grid.Axes[k].Spacing)];
        Pass PassOf(KineticTerm term, (int[] Step, double Factor) line) =>
            new(term, line.Step, line.Factor, new Lines(grid, line.Step));

        double[][] directions = Array.ConvertAll(kinetic.Terms, term => InNodes(term.Directions[0]));
        var latticeLines = Array.ConvertAll(directions, Lattice.Along);
        if (Array.TrueForAll(latticeLines, line => line is not null))
            return [.. kinetic.Terms.Zip(latticeLines, (term, line) => PassOf(term, line!.Value))];

        // Selling's decomposition rewrites a positive quadratic as squares along the lattice. Any
        // square stands for each.
        if (!kinetic.IsQuadratic || !kinetic.SpansSpace) return null;
        var squares = Lattice.Selling(KineticTerms.Gram(directions, grid.Dimension));
        return squares is null ? null : [.. squares.Select(square => PassOf(kinetic.Terms[0], square))];
    }

    /// <summary>A term of H0 as a pass along the lines of an integer step.</summary>
    /// <param name="Term">Of rank 1.</param>
    /// <param name="Step">In nodes along each axis.</param>
    /// <param name="Factor">The term's momentum is this times the rise of S over one step.</param>
    /// <param name="Lines">The lines of that step.</param>
    public sealed record Pass(KineticTerm Term, int[] Step, double Factor, Lines Lines);
}
