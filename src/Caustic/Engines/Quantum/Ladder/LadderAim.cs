using Caustic.Formulas.Analysis;
using Caustic.Models.Hamiltonians;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Ladder;

/// <summary>All that a ladder's decisions depend on, beside its measurements.</summary>
/// <param name="Nu">The stated one; 0 for the viscosity solution.</param>
/// <param name="Tolerance">For S.</param>
/// <param name="GradientTolerance">For ∇S.</param>
/// <param name="HasShots">Whether the measurements have noise that no tolerance covers.</param>
internal sealed record LadderAim(double Nu, double Tolerance, double GradientTolerance, bool HasShots)
{
    /// <summary>Whether H0 or K has a corner, so that a foot can come to rest on the edge of the kernel.</summary>
    public bool HasCorners { get; init; }

    public static LadderAim Of(Job job) =>
        new(job.Nu, job.Tolerance, job.GradientTolerance, HasShots: job.Options.Shots is not null)
        {
            HasCorners = job.Model.Hamiltonian is SplitHamiltonian split && !split.Kinetic.Pair.Formula.IsSmooth(),
        };
}
