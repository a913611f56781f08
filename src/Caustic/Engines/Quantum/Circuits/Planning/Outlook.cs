using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Circuits.Planning;

/// <summary>What the pilot runs say of a job: its ν, padding and steps, and how dark its points are.</summary>
/// <param name="Job">The problem and its tolerance.</param>
/// <param name="Equation">At the job's ν or a chosen one, and in a box even if the problem has none.</param>
/// <param name="Pilots">The runs along each axis.</param>
/// <param name="Points">The report's points, or an even selection of them.</param>
internal sealed record Outlook(Job Job, LinearEquation Equation, AxisPilots Pilots, double[][] Points)
{
    private const int MinPadding = 2, MaxPadding = 16, MaxPoints = 256;

    /// <summary>Empirical: u0 has died away if ln u0 has fallen by this at the register's ends.</summary>
    private const double MinEdgeDepth = 7;

    /// <summary>Empirical: ln u always matters this far below its peak.</summary>
    private const double MinDepth = 3;

    /// <summary>What is cut off may take a fifth of the tolerance.</summary>
    private const double CutsPerTolerance = 5;

    /// <summary>Empirical: at viscosity 0 errors are sized at a ν that is this fraction of S's range.</summary>
    private const double SizingNuPerRange = 5e-4;

    /// <summary>The outlook from which the errors of splitting and viscosity are read.</summary>
    public Outlook Sizing { get => field ?? this; private init; }

    /// <summary>The register's length over the box's, on open axes.</summary>
    public int Padding { get; private init; } = MinPadding;
    public int Steps { get; private init; }

    /// <summary>Whether ν only stands in for viscosity 0.</summary>
    public bool PicksNu => !IsParabolic && Job.Nu == 0;
    public bool IsParabolic => Job.Model.Equation is LinearParabolicEquation;
    public bool IsNormalisable { get; private init; }

    /// <summary>The change in a value for each unit of change in ln u.</summary>
    public double ValuePerLog => IsParabolic ? 1 : 2 * Equation.Nu;

    private bool Spills => Pilots.Each(pilot => pilot.EdgeDepth)
        .Where((depth, axis) => Equation.Domain.BoundaryOf(axis) == Boundary.Open && depth < MinEdgeDepth)
        .Any();

    /// <summary>At viscosity 0 it only sizes the errors, and <see cref="For"/> picks ν.</summary>
    public static Outlook Of(Job job)
    {
        int stride = 1 + job.Model.Points.Length / MaxPoints;
        double[][] points = [.. job.Model.Points.Where((_, i) => i % stride == 0)];

        // S's errors from splitting and from viscosity do not depend on ν as it falls, so any small ν shows them.
        // One that moved with the tolerance would let the pilots' own errors make a looser tolerance cost more.
        bool picksNu = job.Nu == 0 && job.Model.Equation is HamiltonJacobiEquation { Hamiltonian: SplitHamiltonian };
        double nu = picksNu ? SizingNuPerRange * VanishingViscosity.RangeOfS(job.Model) : job.Nu;
        LinearEquation equation = LinearEquation.Of(job, nu > 0 ? nu : job.Tolerance);
        if (!equation.Domain.HasBox) equation = equation with { Domain = BoxAround(points, equation.Dimension) };

        var outlook = new Outlook(job, equation, AxisPilots.Run(job, equation, MinPadding), points);
        return outlook.Padded().WithSteps();
    }

    /// <summary>With the steps that a tolerance allows, and at viscosity 0 the ν.</summary>
    public Outlook For(double tolerance)
    {
        Outlook aimed = (this with { Job = Job with { Options = Job.Options with { Tolerance = tolerance } } })
            .WithSteps();
        if (!PicksNu) return aimed with { Sizing = this };

        LinearEquation atChosenNu = LinearEquation.Of(Job, aimed.NuNeeded()) with { Domain = Equation.Domain };
        return aimed.Rerun(atChosenNu, Padding).Padded() with { Sizing = this };
    }

    /// <summary>
    /// How far below its peak ln u matters along an axis: to the dimmest point, and by the tolerance beyond.
    /// </summary>
    public double Depth(AxisPilot pilot) => Depth(pilot, Job.Tolerance);

    private double Depth(AxisPilot pilot, double tolerance)
    {
        double beyond = Math.Max(MinDepth, Math.Log(CutsPerTolerance * Equation.Dimension * ValuePerLog / tolerance));
        double toDimmest = IsParabolic ? 0 : pilot.LogPeak - Pilots.Dimmest(pilot, Points);
        return beyond + toDimmest;
    }

    private static Domain BoxAround(double[][] points, int dimension)
    {
        double reach = points.SelectMany(x => x).Select(Math.Abs).Append(1).Max();
        return new Domain([.. Enumerable.Repeat(-reach, dimension)], [.. Enumerable.Repeat(reach, dimension)]);
    }

    /// <summary>With the padding doubled until u0 has died away at the register's ends, or may grow no more.</summary>
    private Outlook Padded() => Spills && Padding < MaxPadding
        ? Rerun(Equation, 2 * Padding).Padded()
        : this with { IsNormalisable = !Spills };

    /// <summary>A ν that is yet to be picked will be about as large as the tolerance.</summary>
    private double SizingDepth(AxisPilot pilot) => Depth(pilot, PicksNu ? Equation.Nu : Job.Tolerance);

    private Outlook WithSteps() => this with { Steps = Job.Options.Steps ?? StepsNeeded() };

    private Outlook Rerun(LinearEquation equation, int padding) =>
        this with { Equation = equation, Padding = padding, Pilots = AxisPilots.Run(Job, equation, padding) };

    /// <summary>The splitting's error C·h² takes half of the tolerance.</summary>
    private int StepsNeeded()
    {
        if (!Equation.Reaction.Has(Kind.X | Kind.T)) return 1;
        double constant = ValuePerLog * Pilots.Sum(pilot => pilot.SplittingError(SizingDepth(pilot)));
        double steps = Math.Ceiling(Equation.Time * Math.Sqrt(constant / (Job.Tolerance / 2)));
        return (int)Math.Clamp(steps, 1, int.MaxValue - 1);
    }

    /// <summary>
    /// The viscous bias takes the other half. A kernel that is not Gaussian adds its own at every step.
    /// </summary>
    private double NuNeeded()
    {
        int biasedSteps = Equation.Kernel is null ? 1 : Steps;
        double biasPerNu = 2 * Pilots.Sum(pilot => pilot.ViscousBias(SizingDepth(pilot))) * biasedSteps;
        return Job.Tolerance / 2 / biasPerNu;
    }
}
