using Caustic.Engines.Grids;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Accuracy;

/// <summary>
/// Picks ν for a problem without viscosity: small enough for the tolerance if it can be, but not so small that a point goes dark
/// or the peak of u outgrows the register. The bias is measured against the grid engine.
/// </summary>
internal sealed class VanishingViscosity(Job job)
{
    private const int MostKernelSteps = 32;

    private readonly Model model = job.Model;
    private readonly SplitHamiltonian hamiltonian = (SplitHamiltonian)job.Model.Hamiltonian;

    /// <summary>A ν at which u0 spans a few powers of e.</summary>
    private double Moderate => Spread / 8;

    /// <summary>How much S varies over the box, roughly.</summary>
    private double Spread =>
        Width(Range(model.Initial)) + model.Time * Width(Range(hamiltonian.Potential)) is > 0 and var spread ? spread : 1;

    /// <summary>Whether ν has to be picked.</summary>
    public static bool AppliesTo(Job job) => job.Model.Equation is HamiltonJacobiEquation && !(job.Nu > 0);

    /// <summary>The equation and resolution from which any job is refined, without solving; or the refusal of that start.</summary>
    public static (LinearEquation Equation, Resolution Resolution) Outset(Job job)
    {
        LinearEquation equation = LinearEquation.Of(job, AppliesTo(job) ? new VanishingViscosity(job).Moderate : job.Nu);
        return (equation, new SchemeRefinement(job, equation, new MonitoredQuantities(job, job.Tolerance)).Start());
    }

    public ClassicalReference Choose()
    {
        // What cannot be emulated is refused before the grid engine runs.
        Outset(job);
        var options = new SolveOptions { Tolerance = job.Tolerance / 5, Threads = job.Options.Threads, MaxSeconds = job.Budget.SecondsLeft / 6 };
        Model plain = model with { Problem = model.Problem with { Report = new Report { Points = model.Report.Points } } };
        Solution limit = GridEngine.Instance.Solve(job.Auxiliary(plain, options, Engine.Grid));

        double least = LeastNu(limit), nu = Math.Max(least, Moderate), bias = Bias(limit, nu, 1);
        for (int round = 0; round < 3 && bias > job.Tolerance / 2 && nu > least; round++)
        {
            nu = Math.Max(least, nu * 0.35 * job.Tolerance / bias);
            bias = Bias(limit, nu, 1);
        }

        // The error is O(ν/h) + O(h²), so more steps help only for a while.
        int steps = 1;
        while (hamiltonian is { Kinetic: not QuadraticKinetic, HasPotential: true } && job.Options.Steps is null
            && bias > job.Tolerance / 2 && steps < MostKernelSteps && Bias(limit, nu, 2 * steps) is var less && less < bias)
        {
            (steps, bias) = (2 * steps, less);
        }
        if (bias > job.Tolerance)
        {
            job.Warn("viscosity_bias", $"The least ν that can be emulated here is about {nu:G3}, which biases S by up to {bias:G2}. "
                + "The errors count that. State a viscosity, report points nearer the minimum, or use the grid engine.");
        }
        return new ClassicalReference(job, LinearEquation.Of(job, nu), Math.Max(job.Tolerance, bias / 30), steps) { Limit = limit };
    }

    private static double Width((double Least, double Most) range) => range.Most - range.Least;

    private double LeastNu(Solution limit)
    {
        // A point's amplitude, beside the largest of u0, is exp(−gap/2ν). The depth is how many powers of e can be seen.
        var watched = new MonitoredQuantities(job, job.Tolerance).Points;
        double highest = watched.Select(x => limit.Evaluator(x).Value).Append(limit.Minimum!.Value).Max(value => value.Value) ?? 0;
        double ceiling = Range(hamiltonian.Potential).Most - hamiltonian.Kinetic.Pair.Rest.Cost[0];
        double gap = highest - Range(model.Initial).Least + model.Time * ceiling;
        double depth = job.Options.Ancilla is not (null or "smooth") ? 3 : job.Engine == Engine.Circuit ? 8 : 16;
        if (job.Options.Shots is { } shots) depth = Math.Clamp(Math.Log(shots / 1e5) / 2, 2, depth);

        // The peak of u is about √(ν/S'') wide, and must span a few cells.
        var (nodes, along) = job.Engine switch { Engine.Digital => (1 << 18, 4096), Engine.Analog => (1 << 13, 512), _ => (1 << 9, 512) };
        double cells = job.NodesOf(0) ?? Math.Min(along, Math.Pow(nodes, 1.0 / model.Dimension));
        return Math.Max(gap / (2 * depth), 50 * Spread / (cells * cells));
    }

    /// <summary>The scheme's greatest distance from the limit at the watched points that can be seen, or else at the minimum.</summary>
    private double Bias(Solution limit, double nu, int steps)
    {
        var rough = new ClassicalReference(job, LinearEquation.Of(job, nu), Math.Max(job.Tolerance / 2, nu / 30), steps);
        ReferenceState scheme = rough.Scheme;
        return rough.Watch.Points.Where(x => scheme.Amplitude(x) > scheme.Faintest)
            .Select(x => scheme.Experiments.Value(x).Value - limit.Evaluator(x).Value.Value)
            .DefaultIfEmpty(scheme.Experiments.Value(scheme.Peak.Location).Value - limit.Minimum!.Value.Value)
                .Max(gap => Math.Abs(gap ?? 0));
    }

    private (double Least, double Most) Range(Expr formula)
    {
        var values = new List<double>();
        model.Sampler.Find([formula], value =>
        {
            if (double.IsFinite(value[0])) values.Add(value[0]);
            return false;
        });
        return values.Count == 0 ? (0, 0) : (values.Min(), values.Max());
    }
}
