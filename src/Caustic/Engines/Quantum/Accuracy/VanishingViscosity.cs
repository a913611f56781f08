using Caustic.Engines.Classical;
using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Accuracy;

/// <summary>
/// The vanishing viscosity method: S at a small ν stands in for the viscosity solution, with a bias
/// of O(ν). This picks ν small enough for the tolerance if it can be, but not so small that a point
/// goes dark or the register no longer resolves the peak of u. The bias is measured against the
/// grid engine, so the constants, which are empirical, decide only how near the tolerance the
/// answer comes.
/// </summary>
internal sealed class VanishingViscosity(Job job)
{
    /// <summary>The first ν is the range of S over this, so that u0 spans four powers of e.</summary>
    private const double RangePerFirstNu = 8;

    /// <summary>
    /// The grid engine has the tolerance over the first of these, and the time over the second.
    /// </summary>
    private const double LimitToleranceDivisor = 5, LimitTimeDivisor = 6;

    /// <summary>
    /// A bias within the first fraction of the tolerance will do. A new ν aims at the second.
    /// </summary>
    private const double AcceptedBiasFraction = 0.5, AimedBiasFraction = 0.35;

    private const int MaxReductions = 3;
    private const int MaxKernelSteps = 32;

    /// <summary>The scheme is resolved no better than its bias, or ν, over this.</summary>
    private const double BiasPerResolutionError = 30;

    /// <summary>
    /// The powers of e that can be seen with an ancilla that does not converge spectrally.
    /// </summary>
    private const double RoughAncillaDepth = 3;

    /// <summary>
    /// With shots, a point is as dim as leaves it about this many, but may go down to the least
    /// depth.
    /// </summary>
    private const double ShotsOnDimmestPoint = 1e5, MinDepth = 2;

    /// <summary>
    /// The peak of u is about √(ν/S'') wide. It spans a few cells if ν is this times range/cells².
    /// </summary>
    private const double PeakResolutionFactor = 50;

    private readonly Model model = job.Model;
    private readonly SplitHamiltonian hamiltonian = (SplitHamiltonian)job.Model.Hamiltonian;

    private double FirstNu => RangeOfS(model) / RangePerFirstNu;

    private double AcceptedBias => AcceptedBiasFraction * job.Tolerance;

    /// <summary>Whether ν has to be picked.</summary>
    public static bool AppliesTo(Job job) => job.Model.Equation is HamiltonJacobiEquation && job.Nu == 0;

    /// <summary>
    /// The equation and resolution from which any job is refined, without solving; or the refusal
    /// of that start.
    /// </summary>
    public static (LinearEquation Equation, Resolution Resolution) StartOf(Job job)
    {
        double nu = AppliesTo(job) ? new VanishingViscosity(job).FirstNu : job.Nu;
        LinearEquation equation = LinearEquation.Of(job, nu);
        var refinement = new SchemeRefinement(job, equation, new MonitoredQuantities(job, job.Tolerance));
        return (equation, refinement.Start());
    }

    public ClassicalReference Choose(EmulationLimits limits)
    {
        // What cannot be emulated is refused before the grid engine runs.
        StartOf(job);
        Solution limit = SolveLimit();

        Trial trial = LowerNu(limit, MinNu(limit, limits));
        trial = AddKernelSteps(limit, trial);

        bool missesTolerance = trial.Bias > job.Tolerance;
        if (missesTolerance)
        {
            job.Warn("viscosity_bias",
                $"The least ν that can be emulated here is about {trial.Nu:G3}, which biases S by up to "
                + $"{trial.Bias:G2}. The errors count that. State a viscosity, report points nearer the minimum, "
                + "or use the grid engine.");
        }

        double tolerance = Math.Max(job.Tolerance, trial.Bias / BiasPerResolutionError);
        var reference = ClassicalReference.Refine(job, LinearEquation.Of(job, trial.Nu), tolerance, trial.Steps);
        return reference with { ViscositySolution = limit, HasViscosityBias = missesTolerance };
    }

    /// <summary>The viscosity solution at the report's points, and its minimum.</summary>
    private Solution SolveLimit()
    {
        var options = new SolveOptions
        {
            Tolerance = job.Tolerance / LimitToleranceDivisor,
            Threads = job.Options.Threads,
            MaxSeconds = job.Budget.SecondsLeft / LimitTimeDivisor,
        };
        Problem pointsOnly = model.Problem with { Report = new Report { Points = model.Report.Points } };
        return ClassicalEngine.Grid.Solve(job.Auxiliary(model with { Problem = pointsOnly }, options, Engine.Grid));
    }

    /// <summary>The bias is about in proportion to ν, so each trial tells the next.</summary>
    private Trial LowerNu(Solution limit, double minNu)
    {
        Trial trial = Try(limit, Math.Max(minNu, FirstNu), steps: 1);
        for (int round = 0; round < MaxReductions && trial.Bias > AcceptedBias && trial.Nu > minNu; round++)
        {
            double aimed = trial.Nu * AimedBiasFraction * job.Tolerance / trial.Bias;
            trial = Try(limit, Math.Max(minNu, aimed), steps: 1);
        }

        return trial;
    }

    /// <summary>
    /// With a potential, a kernel that is not Gaussian has the error O(ν/h) + O(h²). So more steps
    /// help, but only for a while.
    /// </summary>
    private Trial AddKernelSteps(Solution limit, Trial trial)
    {
        bool stepsMatter = hamiltonian is { Kinetic: not QuadraticKinetic, HasPotential: true };
        if (!stepsMatter || job.Options.Steps is not null) return trial;

        while (trial.Bias > AcceptedBias && trial.Steps < MaxKernelSteps)
        {
            Trial doubled = Try(limit, trial.Nu, 2 * trial.Steps);
            bool helped = doubled.Bias < trial.Bias;
            if (!helped) break;
            trial = doubled;
        }

        return trial;
    }

    private double MinNu(Solution limit, EmulationLimits limits)
    {
        // A point's amplitude, beside the largest of u0, is exp(−gap/2ν).
        double[][] points = new MonitoredQuantities(job, job.Tolerance).Points;
        Estimate[] values = [.. points.Select(x => limit.Evaluator(x).Value), limit.Minimum!.Value];
        double highest = values.Max(value => value.Value) ?? 0;
        double ceiling = SampledRange(model, hamiltonian.Potential).Max - hamiltonian.Kinetic.Pair.Rest.Cost[0];
        double gap = highest - SampledRange(model, model.Initial).Min + model.Time * ceiling;
        double forVisibility = gap / (2 * VisibleDepth(limits));

        double maxCells = Math.Min(limits.MaxNodesPerAxis, Math.Pow(limits.MaxNodes, 1.0 / model.Dimension));
        double cells = job.NodesOf(0) ?? maxCells;
        double forResolution = PeakResolutionFactor * RangeOfS(model) / (cells * cells);
        return Math.Max(forVisibility, forResolution);
    }

    /// <summary>The powers of e below the peak of u0 down to which u can be read.</summary>
    private double VisibleDepth(EmulationLimits limits)
    {
        double depth = AncillaProfile.IsSmooth(job.Options) ? limits.VisibleDepth : RoughAncillaDepth;
        if (job.Options.Shots is not { } shots) return depth;
        return Math.Clamp(Math.Log(shots / ShotsOnDimmestPoint) / 2, MinDepth, depth);
    }

    /// <summary>
    /// Measures the scheme's greatest distance from the limit: at the monitored points that can be
    /// seen, or else at the minimum.
    /// </summary>
    private Trial Try(Solution limit, double nu, int steps)
    {
        double tolerance = Math.Max(AcceptedBias, nu / BiasPerResolutionError);
        var rough = ClassicalReference.Refine(job, LinearEquation.Of(job, nu), tolerance, steps);
        ReferenceState scheme = rough.Scheme;
        double Gap(double[] x, Estimate truth) => Math.Abs(scheme.Experiments.Value(x).Value - truth.Value ?? 0);

        double[][] visible = Array.FindAll(rough.Monitored.Points, x => scheme.Amplitude(x) > scheme.MinAmplitude);
        double bias = visible.Length > 0
            ? visible.Max(x => Gap(x, limit.Evaluator(x).Value))
            : Gap(scheme.Peak.Location, limit.Minimum!.Value);
        return new Trial(nu, steps, bias);
    }

    /// <summary>How much S varies over the box, roughly; 1 if it does not.</summary>
    public static double RangeOfS(Model model)
    {
        var initial = SampledRange(model, model.Initial);
        var potential = SampledRange(model, ((SplitHamiltonian)model.Hamiltonian).Potential);
        double range = initial.Max - initial.Min + model.Time * (potential.Max - potential.Min);
        return range > 0 ? range : 1;
    }

    /// <summary>The extremes of a formula's finite values at the model's scattered points.</summary>
    private static (double Min, double Max) SampledRange(Model model, Expr formula)
    {
        var values = new List<double>();
        model.Sampler.Find([formula], value =>
        {
            if (double.IsFinite(value[0])) values.Add(value[0]);
            return false;
        });
        return values.Count == 0 ? (0, 0) : (values.Min(), values.Max());
    }

    /// <summary>A ν and the kernel's steps, with the bias that they leave in S.</summary>
    private sealed record Trial(double Nu, int Steps, double Bias);
}
