using Caustic.Numerics.Interpolation;

namespace Caustic.Engines.Grids.SemiLagrangian.Trajectories;

/// <summary>The derivatives of S at the start of an optimised path. It belongs to one thread.</summary>
internal sealed class PathGradients(GridValue grid, TrajectoryOptimiser optimiser)
{
    /// <summary>
    /// Empirical: the steps, in cells, of differences of optimised costs and of their gradients.
    /// </summary>
    private const double GradientStep = 1 / 4.0, HessianStep = 1 / 2.0;

    /// <summary>Empirical: a difference spans a cusp if its sides differ by this fraction of their sizes.</summary>
    private const double GrossFraction = 0.5;

    /// <summary>
    /// ∇S: from the maximum principle on a wall, and otherwise from the costs at nearby starts.
    /// </summary>
    public double[] AtStart(OptimisedPath path) => AtStart(path, out _);

    /// <summary>The same, with how far the two sides of each difference disagree, where they do so grossly.</summary>
    public double[] AtStart(OptimisedPath path, out double[] disagreements)
    {
        disagreements = [];
        if (path.Expansion is { } expansion) return expansion.Gradient;

        ControlSequence sequence = path.Sequence;
        if (path.TouchesConstraint)
            return Costate.Nearest(grid.Gradient(sequence.Start), grid.Recursion.Settings, optimiser.Batch, sequence);
        if (optimiser.EnvelopeGradient(sequence) is { } gradient) return gradient;

        // The cost of fixed controls has a kink, as on a target, so they are optimised again from each neighbour.
        double Step(int k) => GradientStep * grid.Spacing(k);
        double ValueAt(double[] start) => optimiser.Target.Enforce(Reoptimised(path, start)).Cost;

        double[] around = Array.ConvertAll(FiniteDifference.Neighbours(sequence.Start, Step), ValueAt);
        double Disagreement(int k)
        {
            var (first, second) = (around[2 * k] - path.Cost, around[2 * k + 1] - path.Cost);
            bool isGross = Math.Abs(first + second) > GrossFraction * (Math.Abs(first) + Math.Abs(second));
            return isGross ? Math.Abs(first + second) / Step(k) : 0;
        }
        disagreements = [.. sequence.Start.Select((_, k) => Disagreement(k))];
        return FiniteDifference.Gradient(path.Cost, around, Step);
    }

    /// <summary>
    /// The Hessian of the path's own branch of S, in C order; on a wall, that of the grid.
    /// </summary>
    public double[] HessianAtStart(OptimisedPath path)
    {
        if (path.Expansion is { } expansion) return expansion.Hessian;

        double[] GradientAt(double[] start) =>
            path.TouchesConstraint ? grid.Gradient(start) : AtStart(Reoptimised(path, start));

        return FiniteDifference.Hessian(path.Sequence.Start, k => HessianStep * grid.Spacing(k), GradientAt);
    }

    private OptimisedPath Reoptimised(OptimisedPath path, double[] start) =>
        optimiser.Optimise(path.Sequence with { Start = start });
}
