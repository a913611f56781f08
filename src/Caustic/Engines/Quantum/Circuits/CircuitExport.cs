using Caustic.Engines.Grids;
using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Engines.Quantum.Circuits.Planning;
using Caustic.Engines.Quantum.Circuits.Simulation;
using Caustic.Engines.Quantum.Digital;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Circuits;

/// <summary>One experiment's gates and its manifest, for another simulator or a device.</summary>
/// <param name="Gates">Without the measurements.</param>
/// <param name="Manifest">How to read their outcomes.</param>
/// <param name="Converged">False if exact probabilities are known to miss the tolerance.</param>
internal sealed record CircuitExport(CircuitBlock Gates, Manifest Manifest, bool Converged)
{
    /// <summary>A manifest gives the method's error at each node of a box with at most this many.</summary>
    public const int MostCheckedNodes = 1 << 13;

    /// <param name="job">The problem and the settings.</param>
    /// <param name="name">What the manifest calls the problem.</param>
    /// <param name="axis">The axis of a gradient experiment.</param>
    /// <param name="point">A point to shift onto a node.</param>
    public static CircuitExport Of(Job job, string name, int? axis = null, double[]? point = null)
    {
        if (job.Model.Report.Times.Count > 0 || job.Model.Evaluate.Length > 0)
            job.Warn("unused_report", "A circuit measures S or one gradient at the final time, so it leaves out times and evaluate.");
        var forecast = new Forecast(job);
        bool emulated = CircuitPlan.EmulatedWork(job, forecast) <= CircuitPlan.MostEmulatedWork;
        if (!emulated) RequireQubits(forecast.Qubits);
        if (!emulated && !forecast.IsNormalisable)
            throw new ProblemException("equation.initial",
                "A quantum state must be normalisable, but u does not die away on an open axis. Give an S that grows.");
        CircuitPlan plan = CircuitPlan.For(job, forecast);
        Circuit circuit = plan.Circuit;
        Experiment experiment = plan.Experiment(job, axis, point);
        RequireQubits(circuit.QubitsOf(experiment));
        plan.RequireGates();

        CircuitBlock gates = circuit.GatesOf(experiment);
        Manifest manifest = Describe(job, name, plan, experiment, gates.Tally) with { SuccessProbability = Math.Exp(forecast.LogSuccess) };
        if (plan.Emulated is not null && circuit.Qubits <= StateVector.MostQubits && SimulatedState.Bytes(circuit) <= Budget.AvailableBytes)
        {
            var (tried, converged) = Try(job, plan, experiment, manifest);
            if (!converged)
                job.Warn("not_converged",
                    "Even with exact probabilities, this circuit misses the tolerance. The manifest says by how much.");
            return new CircuitExport(gates, tried, converged);
        }
        job.Warn("method_unchecked", "The circuit is too large to simulate, so its settings are a forecast and its error is unknown.");
        return new CircuitExport(gates, manifest, true);
    }

    private static void RequireQubits(int qubits)
    {
        if (qubits > Counts.MostQubits) throw CircuitPlan.TooLarge($"{qubits} qubits", $"the limit is {Counts.MostQubits}");
    }

    private static Manifest Describe(Job job, string name, CircuitPlan plan, Experiment experiment, GateCounts tally)
    {
        Circuit circuit = plan.Circuit;
        int qubits = circuit.QubitsOf(experiment);
        var gates = Enum.GetValues<GateKind>().Where(kind => tally[kind] > 0).ToDictionary(Gate.NameOf, kind => (object)(long)tally[kind]);
        gates["measure"] = (long)qubits;
        return new Manifest
        {
            Problem = name,
            Settings = plan.Settings,
            Qubits = qubits,
            Rounds = circuit.Rounds,
            Probe = experiment.Probe is { } probe ? new ManifestProbe(circuit.Qubits, probe.Axis, probe.Kappa, probe.Basis) : null,
            Position = circuit.PositionQubits,
            Axes = [.. experiment.Shift.Select((shift, k) =>
                circuit.Registers[k].Coordinate.Axis with { Lower = circuit.Registers[k].Coordinate.Origin + shift })],
            SuccessQubits = circuit.AncillaQubits,
            SuccessOutcomes = [.. Enumerable.Range(circuit.Accepted.First, circuit.Accepted.Count).Select(outcome => (long)outcome)],
            Nu = plan.Equation.Nu,
            LogUnit = Estimators.Unit(circuit.LogSquares, circuit.Evolution.LogScale, circuit.Ancilla.Weight()),
            Gates = gates,
            ErrorsAgainstScheme = job.Options.Nu is not null,
            Time = job.Model.Time,
            Domain = plan.Equation.Domain,
            Points = job.Model.Points,
            AtMinimum = [.. job.Model.Report.AtMinimum.Zip(ReferenceState.Functions(job), (written, formula) => ($"{written}", formula))],
            LogSquares = circuit.LogSquares,
            SuccessProbability = null,
        };
    }

    /// <summary>
    /// Simulates the gates and decodes their exact probabilities. The method's error in each quantity is then its distance from the
    /// circuit engine's answer, plus that answer's own error. Amplification changes none of them, so it is not run.
    /// </summary>
    private static (Manifest, bool Converged) Try(Job job, CircuitPlan plan, Experiment experiment, Manifest manifest)
    {
        DigitalPlan exact = plan.Emulated! with { Protocol = plan.Emulated.Protocol with { Shots = null, Rounds = 0 } };
        var state = new SimulatedState(plan.Circuit, job, rounds: 0, exact.Emulated.Pure());
        Solution reference = exact.Answer(job, state);
        Solution? limit = exact.Yardstick.Limit;
        if (job.Model.Original is { } original && job.Options.Nu is null)
        {
            // The parabolic scheme solves another equation, and the errors are against the one in the file.
            var options = new SolveOptions { Tolerance = job.Tolerance, Threads = job.Options.Threads, MaxSeconds = job.Budget.MaxSeconds };
            limit = GridEngine.Instance.Solve(job.Auxiliary(original, options, Engine.Grid));
            reference = reference.HeldAgainst(limit, job);
        }
        var decoder = new Decoder(manifest with { Rounds = 0 }, Probabilities(manifest, state.Run(experiment)));
        Solution decoded = decoder.Decode();
        Dictionary<string, Estimate[]> known = Decoder.Quantities(reference, manifest.Probe?.Axis);

        // The probe's σz gives the gradient's size alone.
        double Seen(double slope) => manifest.Probe?.Basis == ProbeBasis.Z ? Math.Abs(slope) : slope;
        double Gap(string name, int i, Estimate ours) =>
            (ours.Value, known[name][i].Value) is not ({ } value, { } truth) ? double.PositiveInfinity
            : Math.Max(0, known[name][i].Error - ours.Error + Math.Abs(name == "location" ? exact.Register.Offset(i, value, truth)
                : value - (name == "gradient" ? Seen(truth) : name == "value" && manifest.Nu == 0 ? Math.Abs(truth) : truth)));
        var errors = Decoder.Quantities(decoded, manifest.Probe?.Axis)
            .Where(quantity => quantity.Key == "value" || quantity.Value.Length > 0)
            .ToDictionary(quantity => quantity.Key, quantity => quantity.Value.Select((ours, i) => Gap(quantity.Key, i, ours)).ToArray());
        if (manifest.BoxAxes.Aggregate(1.0, (nodes, axis) => nodes * axis.Count) <= MostCheckedNodes)
            AddNodeErrors(errors, exact.Yardstick, limit, decoder.Decode(atNodes: true).Points, manifest, Seen);

        bool converged = manifest.Probe is null ? errors["value"].All(error => error <= job.Tolerance)
            : errors.GetValueOrDefault("gradient", []).All(error => error <= job.GradientTolerance);
        if (reference.Converged && !converged && manifest.Points.Any(x => plan.Circuit.Reach(x).Shift.Any(shift => shift != 0)))
            job.Warn("between_nodes",
                "Interpolation between nodes misses the tolerance. --point writes a circuit that shifts a point onto one.");
        return (manifest with { Errors = errors, SuccessProbability = decoded.Quantum!.SuccessProbability }, converged);
    }

    private static Counts Probabilities(Manifest manifest, Func<int[], (double Plus, double Minus)> measure)
    {
        var (grid, shares) = (new Grid(manifest.Axes), new Dictionary<UInt128, double>());
        for (int node = 0; node < grid.Count; node++)
        {
            int[] indices = [.. grid.Axes.Select((_, k) => grid.IndexAlong(node, k))];
            UInt128 outcome = manifest.OutcomeOf(indices) | (UInt128)manifest.SuccessOutcomes[0] << manifest.SuccessQubits[0];
            (shares[outcome], double minus) = measure(indices);
            if (manifest.Probe is { } probe) shares[outcome | UInt128.One << probe.Qubit] = minus;
        }
        return new Counts(shares, null);
    }

    /// <summary>
    /// The same for every node, against the scheme's own u. A node is dark where its amplitude is not well above that error.
    /// </summary>
    private static void AddNodeErrors(Dictionary<string, double[]> errors, ClassicalReference yardstick, Solution? limit,
        IReadOnlyList<PointResult> nodes, Manifest manifest, Func<double, double> seen)
    {
        static double Gap(double value, double truth, Estimate known) => Math.Abs(value - truth) + known.Error;
        var grid = new Grid(manifest.BoxAxes);
        double[] values = [.. nodes.Select(node => node.Value.Number())], amplitudes = yardstick.Scheme.Amplitudes(grid);
        double[] Of(ReferenceState state) =>
            [.. state.Experiments.Values(grid).Select(value => manifest.Nu > 0 ? value.Number() : Math.Abs(value.Number()))];
        double[] inSpace = yardstick.Errors(values, Of, inSpaceOnly: true);
        PointResult[]? limits = limit is null ? null : [.. nodes.Select(node => limit.Evaluator([.. node.X]))];
        double[] Lit(IEnumerable<double> gaps) => [.. gaps.Select((gap, i) =>
            manifest.Nu == 0 || (amplitudes[i] > yardstick.Scheme.Faintest && inSpace[i] < manifest.Nu) ? gap : double.PositiveInfinity)];
        errors["node_value"] = Lit(limits?.Select((at, i) => Gap(values[i], at.Value.Number(), at.Value)) ?? yardstick.Errors(values, Of));
        if (manifest.Probe?.Axis is not { } k) return;
        double[] slopes = [.. nodes.Select(node => node.Gradient[k].Number())];
        errors["node_gradient"] = Lit(limits?.Select((at, i) => Gap(slopes[i], seen(at.Gradient[k].Number()), at.Gradient[k]))
            ?? yardstick.Errors(slopes, state => [.. nodes.Select(node => seen(state.Experiments.Gradient([.. node.X], k).Number()))]));
    }
}
