using Caustic.Models;
using static Caustic.ProblemException;
using static Caustic.Solving.SettingForm;

namespace Caustic.Solving;

/// <summary>The one table of settings. Problem files, flags, help, checks and results are all made from it.</summary>
internal static class Settings
{
    /// <summary>From rounding: a pinned ν this near the viscosity's, relatively, is the same.</summary>
    private const double SameNu = 1e-9;

    private static readonly Engine[] Any = Enum.GetValues<Engine>();
    private static readonly Engine[] Qubits = [Engine.Digital, Engine.Circuit];
    private static readonly Engine[] Analog = [Engine.Analog];
    private static readonly Engine[] Quantum = [Engine.Digital, Engine.Analog, Engine.Circuit];
    private static readonly Engine[] Stepped = [Engine.Grid, Engine.Paths, .. Qubits, Engine.Train];
    private static readonly Engine[] Gridded = [Engine.Grid, .. Quantum];
    private static readonly Engine[] Random = [Engine.Paths, .. Quantum];

    private static readonly SettingForm NodeCounts =
        new("n[,n…]", "whole numbers from 2 to what memory holds, and at most 1e9", 2, Model.MaxNodes);

    public static Setting[] All { get; } =
    [
        new("engine", OneOf<Engine>(), Any, "grid; paths with no box; digital for [parabolic]",
            "What computes the answer.",
            o => o.Engine, (o, v) => o with { Engine = v.Choice<Engine>() }),
        new("tolerance", Positive, Any, "1e-4 on the grid, or 2e-3 to 2e-2 for a game; 1e-3 elsewhere",
            "The absolute error in S to reach.",
            o => o.Tolerance, (o, v) => o with { Tolerance = v.Number }),
        new("gradient_tolerance", PositiveOrInfinite, Any, "100 × tolerance, in a box of size 1",
            "The same for gradients and the minimiser.",
            o => o.GradientTolerance, (o, v) => o with { GradientTolerance = v.Number }),
        new("max_seconds", PositiveOrInfinite, Any, "30",
            "The time allowed for settings that the tool picks.",
            o => o.MaxSeconds, (o, v) => o with { MaxSeconds = v.Number }),
        new("confidence", Probability, Any, "0.95",
            "The probability that a statistical error covers the truth.",
            o => o.Confidence, (o, v) => o with { Confidence = v.Number }),
        new("nodes", NodeCounts, Gridded, null,
            "Nodes in the box: one number, or one for each axis.",
            o => o.Nodes, (o, v) => o with { Nodes = v.Counts }),
        new("steps", Whole(1, 1_000_000_000), Stepped, null,
            "Time steps.",
            o => o.Steps, (o, v) => o with { Steps = v.Count }),
        new("nu", Positive, Any, null,
            "The ν of u = exp(−S/2ν). Pinning it asks for the scheme's own answer.",
            o => o.Nu, (o, v) => o with { Nu = v.Number }),
        new("scheme", OneOf<SchemeKind>(), Any, "entropy",
            "The paper's Algorithm 1 or 2.",
            o => o.Scheme, (o, v) => o with { Scheme = v.Choice<SchemeKind>() }),
        new("threads", Whole(1, 4096), Any, "all cores",
            "Threads to use. The answer does not depend on it.",
            o => o.Threads, (o, v) => o with { Threads = v.Count }),
        new("seed", Whole(long.MinValue, long.MaxValue) with { Words = "a whole number" }, Random, "0",
            "Seeds every random draw.",
            o => o.Seed, (o, v) => o with { Seed = v.Whole }),

        new("tilt", OneOf<Tilt>(), Quantum, "auto",
            "Use frames and the ladder in ν where a point would be dark or inexact.",
            o => o.Tilt, (o, v) => o with { Tilt = v.Choice<Tilt>() }),
        new("emulator", OneOf<Emulator>(), [Engine.Digital], "train for a chain too large for dense",
            "How the state is held.",
            o => o.Emulator, (o, v) => o with { Emulator = v.Choice<Emulator>() }),
        new("space", OneOf<SpaceKind>(), Quantum, "spectral",
            "How derivatives in space are represented.",
            o => o.Space, (o, v) => o with { Space = v.Choice<SpaceKind>() }),
        new("ancilla", new("profile", "smooth, exponential, gaussian or a formula in xi"), Quantum, "smooth",
            "The ancilla's profile: smooth, exponential, gaussian or a formula in xi.",
            o => o.Ancilla, (o, v) => o with { Ancilla = Profile(v.Text) }),
        new("ancilla_qubits", Whole(1, 62), Quantum, null,
            "Qubits in the ancilla register.",
            o => o.AncillaQubits, (o, v) => o with { AncillaQubits = v.Count }),
        new("ancilla_period", Positive, Quantum, null,
            "The period of the ancilla's coordinate.",
            o => o.AncillaPeriod, (o, v) => o with { AncillaPeriod = v.Number }),
        new("postselect", OneOf<PostSelection>(), Quantum, "matched on digital, window elsewhere",
            "How the ancilla is post-selected.",
            o => o.Postselect, (o, v) => o with { Postselect = v.Choice<PostSelection>() }),
        new("window_start", Real, Quantum, null,
            "Where the ancilla's accepted window starts.",
            o => o.WindowStart, (o, v) => o with { WindowStart = v.Number }),
        new("shots", Whole(1, 1_000_000_000_000_000_000) with { Words = "a whole number from 1 to 1e18" },
            Quantum, "exact probabilities",
            "Runs of each experiment, before post-selection.",
            o => o.Shots, (o, v) => o with { Shots = v.Whole }),
        new("kappa", Positive, Quantum, null,
            "The strength of the gradient's probe.",
            o => o.Kappa, (o, v) => o with { Kappa = v.Number }),
        new("probe", OneOf<ProbeBasis>(), Qubits, "x",
            "The probe's basis: x gives the gradient, z its size.",
            o => o.Probe, (o, v) => o with { Probe = v.Choice<ProbeBasis>() }),
        new("clock", Switch, Quantum, "true on analog, false elsewhere",
            "Carry time dependence in a clock register.",
            o => o.Clock, (o, v) => o with { Clock = v.Switch }),
        new("clock_qubits", Whole(1, 62), Quantum, null,
            "Qubits in the clock register.",
            o => o.ClockQubits, (o, v) => o with { ClockQubits = v.Count }),

        new("simulation", OneOf<SimulationKind>(), Qubits, "splitting",
            "How the Hamiltonian's evolution is made.",
            o => o.Simulation, (o, v) => o with { Simulation = v.Choice<SimulationKind>() }),
        new("amplification_rounds", Whole(0, 1_000_000_000), Qubits, "0",
            "Rounds of amplitude amplification.",
            o => o.AmplificationRounds, (o, v) => o with { AmplificationRounds = v.Count }),
        new("norm_estimator", OneOf<NormEstimator>(), Qubits, "sampling",
            "How the norm of u is measured.",
            o => o.NormEstimator, (o, v) => o with { NormEstimator = v.Choice<NormEstimator>() }),
        new("value_estimator", OneOf<ValueEstimator>(), Qubits, "sampling",
            "How values and gradients at points are measured.",
            o => o.ValueEstimator, (o, v) => o with { ValueEstimator = v.Choice<ValueEstimator>() }),
        new("mpi", Switch, [Engine.Grid, .. Qubits], "false",
            "Spread the ancilla's modes, or the sources of `each`, over MPI ranks.",
            o => o.Mpi, (o, v) => o with { Mpi = v.Switch }),
        new("oracle", OneOf<OracleModel>(), Qubits, "block",
            "The oracle model, for `estimate` only.",
            o => o.Oracle, (o, v) => o with { Oracle = v.Choice<OracleModel>() }),

        new("detector", new("formula", "a formula in xi"), Analog, "ideal",
            "The amplitude with which an outcome xi is accepted.",
            o => o.Detector, (o, v) => o with { Detector = v.Text }),
        new("bin_width", Positive, Analog, null,
            "The width of a homodyne bin.",
            o => o.BinWidth, (o, v) => o with { BinWidth = v.Number }),
        new("squeezing", Decibels, Analog, null,
            "The Gaussian ancilla's squeezing.",
            o => o.Squeezing, (o, v) => o with { Squeezing = v.Number }),
        new("pointer_squeezing", Decibels, Analog, null,
            "The gradient pointer's squeezing.",
            o => o.PointerSqueezing, (o, v) => o with { PointerSqueezing = v.Number }),
        new("fock_cutoff", Whole(2, 1_000_000), Analog, "none",
            "Fock states kept on every mode.",
            o => o.FockCutoff, (o, v) => o with { FockCutoff = v.Count }),
        new("tau", Positive, Analog, null,
            "The relaxation parameter τ.",
            o => o.Tau, (o, v) => o with { Tau = v.Number }),
    ];

    public static Setting? Find(string key) => Array.Find(All, setting => setting.Key == key);

    public static Engine EngineFor(Problem problem, SolveOptions options)
    {
        if (options.Engine is { } pinned) return pinned;
        if (problem.Parabolic is not null) return Engine.Digital;
        return problem.Domain.HasBox ? Engine.Grid : Engine.Paths;
    }

    /// <summary>A choice as a problem file spells it.</summary>
    public static string Word(Enum choice) => choice.ToString().ToLowerInvariant();

    /// <summary>Refuses settings that are out of range, or at odds with the problem.</summary>
    public static void Check(SolveOptions options, Model model)
    {
        foreach (Setting setting in All) setting.Check(options);
        int counts = options.Nodes?.Count ?? 1;
        Require(counts == 1 || counts == model.Dimension, "method.nodes",
            $"It has {counts} numbers. Give one, or one for each of the {model.Dimension} axes.");
        if (options.Nu is { } nu) CheckNu(nu, options, model);
    }

    /// <summary>A warning about the pinned settings that an engine has no use for; null if there are none.</summary>
    public static string? Unused(SolveOptions options, Engine engine)
    {
        IEnumerable<string> unused = All
            .Where(setting => setting.Get(options) is not (null or false) && !Applies(setting, engine))
            .Select(setting => setting.Key);
        string keys = string.Join(", ", unused);
        return keys == "" ? null : $"The {Word(engine)} engine has no use for {keys} when it solves.";
    }

    /// <summary>
    /// What an engine chose and what was pinned for it, in the table's order and then the engine's own.
    /// </summary>
    public static Dictionary<string, object> Used(
        SolveOptions options, Engine engine, IReadOnlyDictionary<string, object> chosen)
    {
        var used = new Dictionary<string, object>();
        foreach (Setting setting in All.Where(setting => setting.Key != "engine"))
        {
            object? pinned = Applies(setting, engine) ? setting.Get(options) : null;
            object? value = chosen.GetValueOrDefault(setting.Key) ?? pinned;
            if (value is not null) used[setting.Key] = value is Enum choice ? Word(choice) : value;
        }
        foreach (var (key, value) in chosen) used.TryAdd(key, value);
        return used;
    }

    private static void CheckNu(double nu, SolveOptions options, Model model)
    {
        const string Key = "method.nu";
        Require(model.Equation is HamiltonJacobiEquation, Key,
            "A [parabolic] equation is linear already, so it has no ν. Leave nu out.");
        Require(model.Nu == 0 || Math.Abs(nu - model.Nu) <= SameNu * nu, Key,
            $"It is {nu}, but the viscosity implies nu = {model.Nu:G10}. Give only one of the two.");
        bool isQuadratic = options.Scheme == SchemeKind.Parabolic || model.Hamiltonian.QuadraticMatrix is not null;
        Require(isQuadratic || options.Steps is not null, Key,
            "H is not quadratic, so the scheme's answer depends on its time step. Pin steps as well.");
    }

    /// <summary>The oracle serves an estimate of the cost, and no solve.</summary>
    private static bool Applies(Setting setting, Engine engine) =>
        setting.Key != "oracle" && setting.Engines.Contains(engine);

    /// <summary>A profile's name in lower case, or else a formula as it was typed.</summary>
    private static string Profile(string text)
    {
        string name = text.ToLowerInvariant();
        return name is "smooth" or "exponential" or "gaussian" ? name : text;
    }
}
