using Caustic.Numerics.Interpolation;

namespace Caustic.Engines.Grids.SemiLagrangian.Trajectories;

/// <summary>The derivatives of S at the start of an optimised path. It belongs to one thread.</summary>
internal sealed class PathGradients(GridValue grid, TrajectoryOptimiser optimiser)
{
    /// <summary>
    /// Empirical: the steps, in cells, of differences of optimised costs and of their gradients.
    /// </summary>
    private const double GradientStep = 1 / 4.0, HessianStep = 1 / 2.0;

    /// <summary>
    /// ∇S: from the maximum principle on a wall, and otherwise from the costs at nearby starts.
    /// </summary>
    public double[] AtStart(OptimisedPath path)
    {
        if (path.Expansion is { } expansion) return expansion.Gradient;

        ControlSequence sequence = path.Sequence;
        if (path.TouchesConstraint)
            return Costate.Nearest(grid.Gradient(sequence.Start), grid.Recursion.Settings, optimiser.Batch, sequence);
        if (optimiser.EnvelopeGradient(sequence) is { } gradient) return gradient;

        // The cost of fixed controls has a kink, as on a target, so they are optimised again from each neighbour.
        double Step(int k) => GradientStep * grid.Spacing(k);
        double ValueAt(double[] start) => optimiser.EnforceTarget(Reoptimised(path, start)).Cost;

        double[] around = Array.ConvertAll(FiniteDifference.Neighbours(sequence.Start, Step), ValueAt);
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
