using Caustic.Engines.Quantum.Digital;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Engines.Train;
using Caustic.Engines.Train.Chains;
using Caustic.Engines.Train.Cores;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Trains;

/// <summary>
/// The digital quantum algorithm, emulated on tensor trains, which takes a chain to a hundred qubits. The classical
/// train chooses the settings and bounds the errors, and supplies no number.
/// </summary>
internal sealed class TrainEmulator : IEngine
{
    /// <summary>Empirical: from this dimension on, the dense state cannot have the nodes that u needs.</summary>
    public const int MinDefaultDimension = 5;

    /// <summary>The classical reference's share of the tolerance, and of the time.</summary>
    private const double ReferenceShare = 0.1, ReferenceTimeShare = 0.4;

    /// <summary>Empirical: the probe's shift in cells, with exact probabilities and with shots.</summary>
    private const double ExactProbeShift = 0.02, SampledProbeShift = 0.25;

    private static readonly string[] TakenSettings =
    [
        "engine", "tolerance", "gradient_tolerance", "max_seconds", "confidence", "nodes", "steps", "nu", "scheme",
        "threads", "seed", "tilt", "emulator", "ancilla", "ancilla_qubits", "ancilla_period", "window_start", "shots",
        "kappa", "mpi", "oracle",
    ];

    public static TrainEmulator Instance { get; } = new();

    /// <summary>Whether a digital job asks for the train, or is a chain that the dense emulator cannot hold.</summary>
    public static bool IsChosenFor(Job job, IEngine dense)
    {
        if (job.Options.Emulator is { } pinned) return pinned == Emulator.Train;
        if (job.Model.Dimension < MinDefaultDimension - 1 || Chain.TryOf(job.Model, TrainEngine.Supported) is null
            || RefusalOf(job) is not null) return false;
        if (job.Model.Dimension >= MinDefaultDimension && job.Options.Nodes is null) return true;
        try
        {
            dense.Describe(job);
            return false;
        }
        catch (ProblemException)
        {
            return true;
        }
    }

    public Capabilities CapabilitiesFor(Job job) => TrainEngine.CapabilitiesOf("The digital engine on a train");

    public string Describe(Job job)
    {
        Chain chain = ChainOf(job);
        return $"a complex tensor train of {chain.Dimension} sites for each mode of the ancilla, unless they cancel";
    }

    public Solution Solve(Job job) =>
        job.Options.Mpi == true ? MpiWorld.Join().Solve(job, Solve) : Solve(job, ranks: null);

    public static Solution Solve(Job job, IRanks? ranks)
    {
        Chain chain = ChainOf(job);
        if (job.Model.Report.Hessian || job.Model.Report.Trajectories)
            job.Warn("not_reported", "The digital engine measures no second derivatives and no paths.");

        // Ranks must choose alike, so no clock enters their choices. Pinned settings take the time that they need.
        bool isUntimed = ranks is not null || job.Options is { Steps: not null, AncillaQubits: not null };
        Action poll = isUntimed ? job.Budget.ThrowIfStopped : Refinement.PollOf(job);
        try
        {
            job.Budget.Report("the register", 0);
            var plan = new ChainPlan(job, chain, extrapolates: true, poll);
            var emulation = new TrainEmulation(job, plan, poll);
            Solution reference = Reference(job);
            var runs = emulation.Run(ranks, poll);
            plan.Release();
            return Answer(job, plan, emulation, reference, runs);
        }
        catch (TrainLimitException limit)
        {
            job.Warn("not_converged", $"No emulation was finished. {limit.Message}");
            Estimate[] none = [.. chain.Axes.Select(_ => limit.NoNumber)];
            PointResult Unanswered(double[] x) => new(x, limit.NoNumber, none);
            return new Solution
            {
                Points = Array.ConvertAll(job.Model.Points, Unanswered),
                Minimum = new(limit.NoNumber, none, Array.ConvertAll(job.Model.AtMinimum, _ => limit.NoNumber)),
                Evaluator = Unanswered,
            };
        }
    }

    private static Chain ChainOf(Job job) => RefusalOf(job) is { } refusal ? throw refusal : Chain.Of(job.Model);

    private static ProblemException? RefusalOf(Job job)
    {
        const string Remedy = "or set emulator = \"dense\".";
        if (job.Nu == 0)
        {
            return new("equation.viscosity", "The digital engine on a train needs a viscosity, since its modes cancel "
                + $"exponentially in 1/ν. Give one, pin nu, use the train engine, {Remedy}");
        }
        if (job.Model.Domain.Boundaries.Contains(Boundary.Reflecting))
            return new("domain.boundary", $"The digital engine on a train takes no walls. Remove them, {Remedy}");

        // A default that is spelt out pins nothing, and another engine's setting has its own warning.
        bool IsRefused(Setting setting) => setting.Engines.Contains(Engine.Digital)
            && !TakenSettings.Contains(setting.Key)
            && setting.Get(job.Options) is not (null or false or 0 or SpaceKind.Spectral or PostSelection.Matched
                or ProbeBasis.X or NormEstimator.Sampling or ValueEstimator.Sampling or SimulationKind.Splitting);
        return Array.Find(Settings.All, IsRefused) is { } refused
            ? new(refused.Path, $"The digital engine on a train has only its default. Leave it out, {Remedy}")
            : null;
    }

    private static Solution Reference(Job job)
    {
        var options = new SolveOptions
        {
            Tolerance = ReferenceShare * job.Tolerance,
            GradientTolerance = ReferenceShare * Math.Min(job.GradientTolerance, job.LocationTolerance),
            Nu = job.Options.Nu,
            Threads = job.Options.Threads,
            MaxSeconds = ReferenceTimeShare * job.Budget.MaxSeconds,
        };
        Problem valuesOnly = job.Model.Problem with { Report = job.Model.Report with { Hessian = false } };
        Job classical = job.Auxiliary(job.Model with { Problem = valuesOnly }, options, Engine.Train);
        Solution solution = TrainEngine.Instance.Solve(classical) with { Warnings = classical.Warnings.ToArray() };
        static bool IsOfProblem(Warning warning) => warning.Code is "local_search" or "several_minima";
        foreach (Warning doubt in solution.Warnings.Where(IsOfProblem)) job.Warn(doubt);
        return solution;
    }

    private static Solution Answer(Job job, ChainPlan plan, TrainEmulation emulation, Solution reference,
        (TrainModeSum Sum, ChainState State)[] runs)
    {
        var (sum, state) = runs[^1];
        ChainEvolution evolution = sum.Evolution;
        double cells = job.Options.Shots is null ? ExactProbeShift : SampledProbeShift;
        double kappa = job.Options.Kappa ?? cells * evolution.Axes.Min(axis => axis.Spacing) / (2 * job.Nu);
        var protocol = new Protocol(kappa) { Shots = job.Options.Shots, Seed = job.Seed };

        var readOut = new ChainReadOut(job, plan, reference, runs, protocol);
        return readOut.Solution(evolution.Qubits + sum.Ancilla.Qubits) with
        {
            Settings = new Dictionary<string, object>
            {
                ["steps"] = evolution.Scheme.Steps,
                ["nu"] = job.Nu,
                ["emulator"] = Emulator.Train,
                ["ancilla"] = sum.Ancilla.Profile.Name,
                ["ancilla_qubits"] = sum.Ancilla.Qubits,
                ["ancilla_period"] = sum.Ancilla.Period,
                ["postselect"] = PostSelection.Matched,
                ["window_start"] = sum.Ancilla.WindowStart,
                ["kappa"] = kappa,
            },
            Diagnostics = new Dictionary<string, object>
            {
                ["register_nodes"] = evolution.Chain.ByAxis(Array.ConvertAll(evolution.Axes, axis => axis.Count)),
                ["step_counts"] = plan.StepCounts,
                ["modes"] = sum.Modes().Length,
                ["mode_rank"] = sum.MaxRank,
                ["rank"] = state.Train.Rank,
                ["shift"] = sum.Shift,
                ["cancellation"] = emulation.Cancellation,
            },
        };
    }
}
