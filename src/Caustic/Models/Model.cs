using Caustic.Formulas;
using Caustic.Models.Controls;
using Caustic.Models.Data;
using Caustic.Models.Hamiltonians;

namespace Caustic.Models;

/// <summary>
/// A problem that has been read and checked: what the engines work from. Its formulas in x hold on all of space: they
/// are repeated along periodic axes and mirrored at reflecting walls.
/// </summary>
internal sealed record Model
{
    public const int MaxDimensions = 10_000;
    public const int MaxPoints = 1_000_000;
    public const int MaxSnapshots = 10_000;
    public const int MaxNodes = 1_000_000_000;

    /// <summary>From rounding: what the quadrature of a periodic gradient with no mean leaves.</summary>
    private const double NegligibleOffset = 1e-10;

    public required Problem Problem { get; init; }
    public required FormulaReader Reader { get; init; }

    /// <summary>+∞ for the steady time.</summary>
    public required double Time { get; init; }

    public required Equation Equation { get; init; }

    /// <summary>
    /// S0(x), or u0(x) for a parabolic equation. It is +∞ if there are sources, and 0 or +∞ for a region.
    /// </summary>
    public required Expr Initial { get; init; }

    /// <summary>S(x + one period along axis k) − S(x): not zero where Burgers data have a mean flow.</summary>
    public required double[] PeriodOffsets { get; init; }

    public required double[][] Sources { get; init; }

    /// <summary>S0 is 0 where this is at most 0.</summary>
    public required Expr? Region { get; init; }
    public required Expr? Floor { get; init; }
    public Expr? Ceiling { get; init; }
    public required Expr? Obstacle { get; init; }

    /// <summary>The obstacle, repeated along periodic axes and not mirrored at walls.</summary>
    public required Expr? ObstacleBetweenWalls { get; init; }

    public required double[][] Points { get; init; }
    public required Expr[] AtMinimum { get; init; }
    public required Expr[] Evaluate { get; init; }
    public required Expr? Exact { get; init; }

    /// <summary>The model that the user gave, if this one's H is the parabolic scheme's stand-in for its own.</summary>
    public Model? Original { get; init; }

    /// <summary>The control problem, if that is how the problem was stated.</summary>
    public ControlTask? Control { get; init; }

    /// <summary>The rate λ in S_t + λS + H = 0.</summary>
    public double Discount { get; init; }

    public Domain Domain => Problem.Domain;
    public Report Report => Problem.Report;
    public int Dimension => Domain.Dimension;
    public bool IsSteady => double.IsPositiveInfinity(Time);

    /// <summary>The key to blame for a fault in H.</summary>
    public string HamiltonianKey => Problem.Lagrangian is null ? "equation.hamiltonian" : "equation.lagrangian";

    /// <summary>H. An engine that takes parabolic equations looks at <see cref="Equation"/> first.</summary>
    public Hamiltonian Hamiltonian => HamiltonJacobi.Hamiltonian;

    public ControlSystem ControlSystem => HamiltonJacobi.Controls.Value;

    /// <summary>The ν that the stated viscosity implies; 0 if none is stated.</summary>
    public double Nu => Equation is HamiltonJacobiEquation equation ? equation.Nu : 0;

    public Features Features => Equation.Features
        .With(Features.SteadyTime, IsSteady)
        .With(Features.Floor, Floor is not null)
        .With(Features.Ceiling, Ceiling is not null)
        .With(Features.Discount, Discount > 0)
        .With(Features.Obstacle, Obstacle is not null)
        .With(Features.Sources, Sources.Length > 0)
        .With(Features.Region, Region is not null)
        .With(Features.Potential, Problem.Potential is not null)
        .With(Features.MeanFlow, Array.Exists(PeriodOffsets, offset => Math.Abs(offset) > NegligibleOffset))
        .With(Features.NoBox, !Domain.HasBox)
        .With(Features.AbsorbingWalls, Domain.Boundaries.Contains(Boundary.Absorbing))
        .With(Features.Field, Report.Field)
        .With(Features.AtMinimum, AtMinimum.Length > 0);

    private HamiltonJacobiEquation HamiltonJacobi =>
        Equation as HamiltonJacobiEquation ?? throw new InvalidOperationException("The equation has no convex H.");

    public FormulaSampler Sampler => new(Dimension, Domain, Time);

    /// <summary>A key of an equation, or the one that stands for it in a control problem.</summary>
    public string? KeyAsGiven(string? key) => Control is null ? key : ControlModel.KeyOf(key, Control.Goal);

    /// <summary>The same model, asked for a field on these nodes.</summary>
    public Model WithField(int[] nodes) =>
        this with { Problem = Problem with { Report = Report with { Field = true, FieldNodes = nodes } } };

    /// <summary>The same model, stopped at an earlier time.</summary>
    public Model Until(double time) => this with { Time = time, Original = Original?.Until(time) };

    /// <exception cref="ProblemException">The problem is not well formed.</exception>
    public static Model Of(Problem problem) => SourceMap.Locating(problem.Source,
        () => problem.Control is null ? new ModelBuilder(problem).Build() : ControlModel.Of(problem));
}
