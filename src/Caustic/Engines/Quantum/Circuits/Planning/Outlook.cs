using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Models;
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

    public static Outlook Of(Job job)
    {
        int stride = 1 + job.Model.Points.Length / MaxPoints;
        double[][] points = [.. job.Model.Points.Where((_, i) => i % stride == 0)];

        // S's errors from splitting and from viscosity do not depend on ν as it falls, so any small ν shows them.
        LinearEquation equation = LinearEquation.Of(job, job.Nu > 0 ? job.Nu : job.Tolerance);
        if (!equation.Domain.HasBox) equation = equation with { Domain = BoxAround(points, equation.Dimension) };

        var outlook = new Outlook(job, equation, AxisPilots.Run(job, equation, MinPadding), points);
        while (outlook.Spills && outlook.Padding < MaxPadding) outlook = outlook.Rerun(equation, 2 * outlook.Padding);
        outlook = outlook with { IsNormalisable = !outlook.Spills, Steps = job.Options.Steps ?? outlook.StepsNeeded() };
        if (!outlook.PicksNu) return outlook;

        LinearEquation atChosenNu = LinearEquation.Of(job, outlook.NuNeeded()) with { Domain = equation.Domain };
        return outlook.Rerun(atChosenNu, outlook.Padding);
    }

    /// <summary>
    /// How far below its peak ln u matters along an axis: to the dimmest point, and by the tolerance beyond.
    /// </summary>
    public double Depth(AxisPilot pilot)
    {
        double beyond =
            Math.Max(MinDepth, Math.Log(CutsPerTolerance * Equation.Dimension * ValuePerLog / Job.Tolerance));
        double toDimmest = IsParabolic ? 0 : pilot.LogPeak - Pilots.Dimmest(pilot, Points);
        return beyond + toDimmest;
    }

    private static Domain BoxAround(double[][] points, int dimension)
    {
        double reach = points.SelectMany(x => x).Select(Math.Abs).Append(1).Max();
        return new Domain([.. Enumerable.Repeat(-reach, dimension)], [.. Enumerable.Repeat(reach, dimension)]);
    }

    private Outlook Rerun(LinearEquation equation, int padding) =>
        this with { Equation = equation, Padding = padding, Pilots = AxisPilots.Run(Job, equation, padding) };

    /// <summary>The splitting's error C·h² takes half of the tolerance.</summary>
    private int StepsNeeded()
    {
        if (!Equation.Reaction.Has(Kind.X | Kind.T)) return 1;
        double constant = ValuePerLog * Pilots.Sum(pilot => pilot.SplittingError(Depth(pilot)));
        double steps = Math.Ceiling(Equation.Time * Math.Sqrt(constant / (Job.Tolerance / 2)));
        return (int)Math.Clamp(steps, 1, int.MaxValue - 1);
    }

    /// <summary>
    /// The viscous bias takes the other half. A kernel that is not Gaussian adds its own at every step.
    /// </summary>
    private double NuNeeded()
    {
        int biasedSteps = Equation.Kernel is null ? 1 : Steps;
        double biasPerNu = 2 * Pilots.Sum(pilot => pilot.ViscousBias(Depth(pilot))) * biasedSteps;
        return Job.Tolerance / 2 / biasPerNu;
    }
}
