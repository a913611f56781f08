using Caustic.Formulas;
using Caustic.Models.Data;
using Caustic.Models.Hamiltonians;

namespace Caustic.Models;

/// <summary>
/// A problem that has been read and checked: what the engines work from. Its formulas in x hold on all of space: they are
/// repeated along periodic axes and mirrored at reflecting walls.
/// </summary>
internal sealed record Model
{
    public const int MaxDimensions = 10_000, MaxPoints = 1_000_000, MaxSnapshots = 10_000, MaxNodes = 1_000_000_000;

    public required Problem Problem { get; init; }
    public required FormulaReader Reader { get; init; }

    /// <summary>+∞ for the steady time.</summary>
    public required double Time { get; init; }

    /// <summary>Null for a parabolic equation, which <c>Problem.Parabolic</c> describes.</summary>
    public required Hamiltonian? Hamiltonian { get; init; }

    /// <summary>S0(x), or u0(x) for a parabolic equation. It is +∞ if there are sources, and 0 or +∞ for a region.</summary>
    public required Expr Initial { get; init; }

    /// <summary>S(x + one period along axis k) − S(x): not zero where Burgers data have a mean flow.</summary>
    public required double[] PeriodOffsets { get; init; }

    public required double[][] Sources { get; init; }

    /// <summary>S0 is 0 where this is at most 0.</summary>
    public required Expr? Region { get; init; }
    public required Expr? Floor { get; init; }
    public required Expr? Obstacle { get; init; }

    /// <summary>The ν at which the scheme solves the stated viscosity exactly; 0 for the viscosity solution.</summary>
    public required double Nu { get; init; }

    public required double[][] Points { get; init; }
    public required Expr[] AtMinimum { get; init; }
    public required Expr[] Evaluate { get; init; }
    public required Expr? Exact { get; init; }

    /// <summary>The model that the user gave, if this one's H is the parabolic scheme's stand-in for its own.</summary>
    public Model? Original { get; init; }

    public Domain Domain => Problem.Domain;
    public Report Report => Problem.Report;
    public int Dimension => Domain.Dimension;
    public bool IsSteady => double.IsPositiveInfinity(Time);

    /// <summary>The key to blame for a fault in H.</summary>
    public string HamiltonianKey => Problem.Lagrangian is null ? "equation.hamiltonian" : "equation.lagrangian";

    /// <summary>H, if the problem is in the paper's class: H0(p) + V(t, x) for a finite time, with nothing in the way.</summary>
    public SplitHamiltonian? AsSplit =>
        Floor is null && Obstacle is null && Region is null && Sources.Length == 0 && !IsSteady ? Hamiltonian as SplitHamiltonian : null;

    public FormulaSampler Sampler => new(Dimension, Domain, Time);

    /// <summary>The same model, asked for a field on these nodes.</summary>
    public Model WithField(int[] nodes) =>
        this with { Problem = Problem with { Report = Report with { Field = true, FieldNodes = nodes } } };

    /// <summary>The same model, stopped at an earlier time.</summary>
    public Model Until(double time) => this with { Time = time, Original = Original?.Until(time) };

    /// <exception cref="ProblemException">The problem is not well formed.</exception>
    public static Model Of(Problem problem) => SourceMap.Locating(problem.Source, () => new ModelBuilder(problem).Build());
}
