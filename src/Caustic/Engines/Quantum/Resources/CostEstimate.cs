using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Circuits;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Engines.Quantum.Circuits.Planning;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Randomness;
using Caustic.Solving;
using static System.Math;

namespace Caustic.Engines.Quantum.Resources;

/// <summary>What the digital algorithm would cost for a job, beside the paper's lemmas and the classical engines.</summary>
internal sealed class CostEstimate
{
    /// <summary>Amplitudes × steps of an emulation that fits in the second that an estimate may take.</summary>
    private const double QuickWork = 1 << 23;

    /// <summary>Depth is exact for a circuit of up to this many gates.</summary>
    private const double MostScheduledGates = 2e6;

    private readonly Job job;
    private readonly Forecast forecast;
    private readonly CircuitPlan plan;
    private readonly Circuit circuit;
    private readonly List<CostRow> rows = [];

    /// <summary>Whether <c>caustic circuit</c> would choose these very settings.</summary>
    private readonly bool isSettled;

    /// <summary>ln q, ln P(success), and ln P(success and the dimmest point).</summary>
    private readonly double logWeight, logSuccess, logDimmest;

    /// <param name="job">The problem and the settings.</param>
    /// <param name="patient">Whether to choose the settings as <c>caustic circuit</c> does, however long that takes.</param>
    public CostEstimate(Job job, bool patient = false)
    {
        (this.job, forecast) = (job, new Forecast(job));
        double work = CircuitPlan.EmulatedWork(job, forecast);
        bool emulate = forecast.IsNormalisable && (patient ? work <= CircuitPlan.MostEmulatedWork : work <= QuickWork && !forecast.PicksNu);
        plan = emulate ? CircuitPlan.ByEmulation(job) : CircuitPlan.ByForecast(job, forecast);
        (circuit, isSettled) = (plan.Circuit, emulate || work > CircuitPlan.MostEmulatedWork);
        (logWeight, logSuccess, logDimmest) = plan.Emulated is null
            ? (forecast.LogWeight, forecast.LogSuccess, forecast.LogDimmest) : Emulated();
        Warn();

        AddSettings();
        Position = AddCircuit("", plan.Experiment(job));
        AddCircuit("gradient.", plan.Experiment(job, axis: 0));
        AddParts();
        double logShots = AddShots(), logGates = AddTotals(logShots);
        if (Nu > 0) AddLemmas();
        var classical = new ClassicalCost(plan, job.Tolerance, Z);
        rows.AddRange(classical.Rows);
        Verdict = Compare(logGates, classical.Best);
    }

    public IReadOnlyList<CostRow> Rows => rows;
    public IReadOnlyDictionary<string, object> Settings => plan.Settings;

    /// <summary>Which route is cheaper, in a sentence.</summary>
    public string Verdict { get; }

    /// <summary>One run of the experiment that measures position, in the fields of Microsoft's LogicalCounts.</summary>
    public Dictionary<string, object> LogicalCounts => Position.Gates < 9e18 ? new()
    {
        ["numQubits"] = circuit.Qubits,
        ["tCount"] = (long)Position.TGates,
        ["rotationCount"] = (long)Position.Rotations,
        ["rotationDepth"] = (long)Min(Position.NonCliffordDepth, Position.Rotations),
        ["cczCount"] = (long)Position[GateKind.Ccx],
        ["ccixCount"] = 0,
        ["measurementCount"] = circuit.Qubits,
    } : throw new ProblemException("--logical-counts",
        "The counts pass the 64 bits that the resource estimator takes. Leave the flag out.");

    private GateCounts Position { get; }
    private int Dimension => forecast.Dimension;
    private double Nu => plan.Equation.Nu;
    private CostKind Counted => isSettled ? CostKind.Exact : CostKind.Scaling;

    /// <summary>The half-width of an interval, in standard deviations.</summary>
    private double Z => Draws.HalfWidth(job.Confidence);

    /// <summary>ln of the error that all the synthesised rotations of a run may add to an amplitude.</summary>
    private double LogBudget => Min(-2, plan.Emulated is null ? forecast.LogCut : Log(circuit.Cut));

    private static double Finite(double count) => double.IsNaN(count) ? double.PositiveInfinity : count;

    private void Add(string name, double value, CostKind kind, string note) => rows.Add(CostRow.Of(name, Finite(value), kind, note));

    private double AddLog(string name, double log, string note)
    {
        rows.Add(CostRow.OfLog(name, log, note));
        return log;
    }

    private CostKind KindOf(GateCounts tally) => tally.IsExact || !isSettled ? Counted : CostKind.Bound;

    /// <summary>An emulation cannot see a dark point, so the forecast stands in there.</summary>
    private (double, double, double) Emulated()
    {
        ReferenceState scheme = plan.Emulated!.Yardstick.Scheme;
        double weight = Log(circuit.Ancilla.Weight()), success = weight + Log(scheme.Experiments.Success);
        double amplitude = plan.Emulated.Yardstick.Watch.Points.Select(x => scheme.Amplitudes(PostSelectedState.Point(x))[0])
            .DefaultIfEmpty(Sqrt(scheme.State.Positions().Max())).Min();
        if (amplitude > scheme.Faintest || Nu == 0) return (weight, success, weight + 2 * Log(Max(amplitude, scheme.Faintest)));
        job.Warn("dark",
            "A point is too dark for this circuit to show at all. Its shots are a forecast, and it needs finer settings than these.");
        return (weight, Sqrt(scheme.Experiments.Success) > scheme.Faintest / scheme.Top ? success : forecast.LogSuccess,
            forecast.LogDimmest);
    }

    private void Warn()
    {
        if (!forecast.IsNormalisable)
            job.Warn("not_normalisable",
                "u does not die away on an open axis, so no quantum state holds it. The rows are for u cut off at the register's ends.");
        if (!job.Model.Domain.HasBox)
            job.Warn("box_assumed", $"A register needs a box, so each axis is taken from {forecast.Equation.Domain.Lower[0]:G3} to "
                + $"{forecast.Equation.Domain.Upper[0]:G3}, with padding.");
        if (isSettled || !forecast.IsNormalisable) return;
        job.Warn("forecast", "The settings are a forecast, so no row is exact. --emulate counts the circuit that `caustic circuit` writes"
            + (forecast.PicksNu ? ", whose ν is one that can be emulated and may miss the tolerance." : "."));
    }

    private void AddSettings()
    {
        if (forecast.PicksNu) Add("nu", Nu, CostKind.Scaling, plan.Emulated is null ? "keeps the bias within ε/2" : "can be emulated");
        else if (Nu > 0) Add("nu", Nu, CostKind.Exact, "as stated");
        Add("h", circuit.Evolution.Step, Counted, $"the time step, of {circuit.Evolution.Steps}");
        Add("dx", circuit.Registers.Take(Dimension).Min(register => register.Coordinate.Spacing), Counted,
            "the finest spacing; it has to resolve u");
    }

    private GateCounts AddCircuit(string prefix, Experiment experiment)
    {
        CircuitBlock gates = circuit.GatesOf(experiment);
        int qubits = circuit.QubitsOf(experiment);
        bool scheduled = gates.Tally is { IsExact: true, Gates: <= MostScheduledGates };
        GateCounts tally = scheduled ? GateCounts.Of(qubits, gates.Emit) : gates.Tally;
        CostKind kind = KindOf(tally);
        Add(prefix + "qubits", qubits, Counted, prefix == "" ? "one run for values, the minimum and ⟨f⟩" : "one run of gradient1");
        Add(prefix + "gates", tally.Gates, kind, "without the measurements");
        foreach (GateKind gate in Enum.GetValues<GateKind>().Where(gate => prefix == "" && tally[gate] != 0))
            Add($"gates.{Gate.NameOf(gate)}", tally[gate], kind, "");
        Add(prefix + "rotations", tally.Rotations, kind, "by angles that are no multiple of π/4");
        Add(prefix + "t_count", TCount(tally), CostKind.Scaling, "with rotations synthesised as finely as post-selection needs");
        Add(prefix + "depth", tally.Depth, scheduled || !isSettled ? kind : CostKind.Bound, "layers of gates, with any two qubits coupled");
        return tally;
    }

    /// <summary>0.53·log₂(1/error) + 4.86 T gates a rotation (Kliuchnikov et al., arXiv:2203.10064), and 4 a Toffoli.</summary>
    private double TCount(GateCounts tally) => tally.TGates + 4 * tally[GateKind.Ccx]
        + tally.Rotations * Ceiling(0.53 * (Log(Max(1, tally.Rotations)) - LogBudget) / Log(2) + 4.86);

    private void AddParts()
    {
        void AddPart(string name, GateCounts tally, string note) => Add(name, tally.Gates, KindOf(tally), note);
        AddPart("loading.gates", circuit.Loading.Tally, "u0, once; few only for a sum of terms in few variables");
        AddPart("ancilla.gates", circuit.AncillaGates.Before.Tally + circuit.AncillaGates.After.Tally, "loading ψ, and its two transforms");
        AddPart("evolution.gates", circuit.Factors.Tally, "the factors, with the potential's phases");
        AddPart("amplification.round_gates", circuit.Round.Tally, "one round, with one more qubit");
    }

    /// <returns>ln of the shots that a value takes, without amplification.</returns>
    private double AddShots()
    {
        AddLog("postselection.probability", logSuccess, "P(success) = q·‖u(t)‖²/‖u(0)‖², before amplification");
        AddLog("postselection.factor", -logSuccess, "1/P(success), a factor on all shots");
        AddLog("dark_point.factor", logSuccess - logDimmest, job.Model.Points.Length > 0
            ? "1/P(the dimmest point, given success), a factor on values and gradients" : "1/P(the brightest node, given success)");

        // A value of u is held to the tolerance relative to the greatest of u0.
        double logGain = circuit.Rounds == 0 ? 0 : logSuccess < -600 ? 2 * Log(2.0 * circuit.Rounds + 1)
            : Log(Amplification.Gain(Exp(logSuccess), circuit.Rounds));
        double hits = Max(10, Pow(Z * (Nu > 0 ? Nu : Exp(forecast.LogAmplitudes.DefaultIfEmpty().Min()) / 2) / job.Tolerance, 2));
        AddLog("shots.value", Log(hits) - logDimmest - logGain, "(zν/ε)² on the point");
        AddLog("shots.gradient", Log(Dimension * Max(10, Pow(Z / (2 * plan.Kappa * job.GradientTolerance), 2))) - logDimmest - logGain,
            "(z/2κε)² on the point, for each axis");
        if (Nu > 0)
        {
            AddLog("shots.minimum", Log(hits * (1 + Dimension / 2.0)) - logSuccess - logGain, "(1 + d/2)(zν/ε)² successes");
            AddLog("shots.expectation", Log(Max(10, Z * Z * Moments().Variance / Pow(job.GradientTolerance, 2))) - logSuccess - logGain,
                "z²·Var f/ε² successes");
        }
        return Log(hits) - logDimmest;
    }

    /// <returns>ln of the fewest gates in all that give a value.</returns>
    private double AddTotals(double logShots)
    {
        double logRounds = logSuccess < -60 ? Log(PI / 4) - logSuccess / 2 : Log(Amplification.BestRounds(Exp(logSuccess)));
        AddLog("amplification.rounds", logRounds, "π/4√P rounds make success near certain");
        AddLog("amplification.norm_queries", Log(Max(1, 2 * Z * (Nu > 0 ? Nu : 0.5) / job.Tolerance)) - logSuccess / 2,
            "2zν/ε√P preparations give the norm by amplitude estimation");
        double once = Log(Finite(circuit.Once.Tally.Gates));
        double plain = AddLog("total.gates", logShots + once, "all the shots of a value, without amplification");
        double run = logRounds > 40 ? logRounds + Log(Finite(circuit.Round.Tally.Gates))
            : Log(Finite((circuit.Once.Tally + Exp(logRounds) * circuit.Round.Tally).Gates));
        double logGain = logRounds > 30 ? -logSuccess : Log(Amplification.Gain(Exp(logSuccess), (long)Round(Exp(logRounds))));
        return Min(plain, AddLog("total.amplified_gates", logShots - logGain + run, "the same with those rounds"));
    }

    /// <summary>
    /// The greatest variance and size of the report's functions, or of a coordinate, for a Gaussian at the forecast's peak.
    /// </summary>
    private (double Variance, double Size) Moments()
    {
        Expr[] functions = job.Model.AtMinimum.Length > 0 ? ReferenceState.Functions(job) : [Expr.X(0)];
        Tape tape = Tape.OfTimeAndPosition(functions, Dimension);
        double[] peak = [0, .. Enumerable.Range(0, Dimension).Select(forecast.Slices.Peak)], centre = tape.Evaluate(peak);
        var variances = new double[centre.Length];
        for (int k = 0, stride = 1 + Dimension / 32; k < Dimension; k += stride)
        {
            double[] At(int side) => tape.Evaluate([.. peak.Select((x, j) => j == k + 1 ? x + side * forecast.Slices[k].Width : x)]);
            double[] up = At(1), down = At(-1);
            for (int i = 0; i < centre.Length; i++)
                variances[i] += stride * (Pow(up[i] - down[i], 2) / 4 + Pow(up[i] - 2 * centre[i] + down[i], 2) / 2);
        }
        return (variances.Max(), functions.Select((f, i) => f.Terms.Length * (centre[i] * centre[i] + variances[i])).Max());
    }

    private void AddLemmas()
    {
        AxisPilots slices = forecast.Slices;
        var lemmas = new PaperLemmas(Dimension, job.Model.Time, job.Tolerance, job.GradientTolerance, job.Confidence)
        {
            LogNorm = Min(0, logSuccess - logWeight) / 2,
            Kappa = plan.Kappa,
            VariesInTime = plan.Equation.Reaction.Has(Kind.T),
            Potential = 2 * forecast.Equation.Nu * slices.Sum(slice => slice.Damping(1e98)),
            Drift = slices.Each(slice => slice.Speed).Max(),
            DiffusionPerNu = slices.Each(slice => slice.Diffusion).Max() / forecast.Equation.Nu,
            FunctionSize = Moments().Size,
        };
        rows.AddRange(lemmas.Rows());
        OracleModel oracle = job.Options.Oracle ?? OracleModel.Block;
        double queries = AddLog("paper.total_queries", lemmas.LogQueries(oracle) + lemmas.LogValueShots,
            $"a value, with the {Solving.Settings.Word(oracle)} oracle");
        AddLog("paper.total_queries_with_dark_point", queries + logSuccess - logDimmest,
            "the same with the factor that the lemmas leave out");
    }

    private string Compare(double logGates, (double LogOperations, string Route) classical)
    {
        double decades =
            AddLog("quantum_over_classical", logGates - classical.LogOperations, "gates over the fewest classical operations") / Log(10);
        string ratio = double.IsFinite(decades) ? $"about 10^{Abs(decades):0}" : "more than 10^300";
        return decades < 0
            ? $"The quantum route wins on counts: {classical.Route} takes {ratio} operations for each gate, though a gate is far slower."
            : $"The classical route wins: a value takes {ratio} gates for each operation of {classical.Route}.";
    }
}
