using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Engines.Quantum.Circuits.Planning;
using Caustic.Engines.Quantum.Circuits.Simulation;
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
    public const int MaxCheckedNodes = 1 << 13;

    public CircuitFormat Format { get; private init; }

    /// <summary>P(success and the shifted point); without an emulation of it, the forecast for the dimmest.</summary>
    public double PointProbability { get; private init; }

    /// <param name="job">The problem and the settings.</param>
    /// <param name="name">What the manifest calls the problem.</param>
    /// <param name="axis">The axis of a gradient experiment.</param>
    /// <param name="point">A point to shift onto a node.</param>
    public static CircuitExport Of(Job job, string name, int? axis = null, double[]? point = null)
    {
        if (job.Model.Report.Times.Count > 0 || job.Model.Evaluate.Length > 0)
        {
            job.Warn("unused_report",
                "A circuit measures S or one gradient at the final time, so it leaves out times and evaluate.");
        }

        Forecast forecast = Forecast.Of(job);
        bool canEmulate = CircuitPlan.EmulatedWork(job, forecast) <= CircuitPlan.MaxEmulatedWork;
        ChainCircuit? chain = canEmulate ? null : ChainCircuit.Of(job);
        CircuitPlan plan = canEmulate ? CircuitPlan.ByEmulation(job) : chain?.Plan ?? ByForecast(job, forecast);
        Circuit circuit = plan.Circuit;
        Experiment experiment = plan.Experiment(job, axis, point);
        if (chain is null) RequireQubits(circuit.QubitsOf(experiment));
        else if (circuit.QubitsOf(experiment) > Counts.MaxQubits)
            job.Warn("not_decodable", $"`caustic decode` reads counts of up to {Counts.MaxQubits} qubits only.");
        plan.RequireGates();

        CircuitBlock gates = circuit.GatesOf(experiment);
        Manifest manifest = ManifestOf(job, name, plan, experiment, gates.GateCounts) with
        {
            SuccessProbability = Math.Exp(chain?.LogSuccess ?? forecast.LogSuccess),
        };
        double pointProbability = plan.Emulated is { } emulated && point is not null
            ? emulated.EmulatedState.At(PostSelectedState.Point(point))[0]
            : Math.Exp(chain?.LogDimmest ?? forecast.LogDimmest);
        if (plan.Emulated is null || !CanSimulate(circuit))
        {
            string source = chain is null ? "are a forecast" : "come from a tensor train,";
            job.Warn("method_unchecked",
                $"The circuit is too large to simulate, so its settings {source} and its error is unknown.");
            return new CircuitExport(gates, manifest, Converged: true) { PointProbability = pointProbability };
        }

        var (withErrors, converged) = MethodErrors.Measure(job, plan, experiment, manifest);
        if (!converged)
        {
            job.Warn("not_converged",
                "Even with exact probabilities, this circuit misses the tolerance. The manifest says by how much.");
        }
        return new CircuitExport(gates, withErrors, converged) { PointProbability = pointProbability };
    }

    /// <summary>The same circuit in a dialect, by whose names the manifest counts the gates.</summary>
    public CircuitExport In(CircuitFormat format) => this with
    {
        Format = format,
        Manifest = Manifest with { Gates = CountsByName(Gates.GateCounts, Manifest.Qubits, format) },
    };

    public void Write(TextWriter writer, CancellationToken cancellation = default) =>
        Qasm.Write(writer, Gates, Manifest.Qubits, Format, cancellation);

    private static Dictionary<string, object> CountsByName(GateCounts counts, int qubits, CircuitFormat format)
    {
        var gates = Enum.GetValues<GateKind>()
            .Where(kind => counts[kind] > 0)
            .ToDictionary(kind => Qasm.NameOf(kind, format), kind => (object)(long)counts[kind]);
        gates["measure"] = (long)qubits;
        return gates;
    }

    private static CircuitPlan ByForecast(Job job, Forecast forecast)
    {
        RequireQubits(forecast.Qubits);
        ProblemException.Require(forecast.IsNormalisable, "equation.initial",
            "A quantum state must be normalisable, but u does not die away on an open axis. Give an S that grows.");
        return CircuitPlan.ByForecast(job, forecast);
    }

    private static bool CanSimulate(Circuit circuit) =>
        circuit.Qubits <= StateVector.MaxQubits && SimulatedState.Bytes(circuit) <= Budget.AvailableBytes;

    private static void RequireQubits(int qubits)
    {
        if (qubits > Counts.MaxQubits)
            throw CircuitPlan.TooLarge($"{qubits} qubits", $"the limit is {Counts.MaxQubits}");
    }

    private static Manifest ManifestOf(Job job, string name, CircuitPlan plan, Experiment experiment, GateCounts counts)
    {
        Circuit circuit = plan.Circuit;
        int qubits = circuit.QubitsOf(experiment);

        Axis Shifted(double shift, int axis)
        {
            Coordinate coordinate = circuit.Registers[axis].Coordinate;
            return coordinate.Axis with { Lower = coordinate.Origin + shift };
        }

        IEnumerable<int> successOutcomes = Enumerable.Range(circuit.Accepted.First, circuit.Accepted.Count);
        IEnumerable<string> functionNames = job.Model.Report.AtMinimum.Select(written => written.ToString());
        return new Manifest
        {
            Problem = name,
            Settings = plan.Settings,
            Qubits = qubits,
            Rounds = circuit.Rounds,
            Probe = experiment.Probe is { } probe
                ? new ManifestProbe(circuit.Qubits, probe.Axis, probe.Kappa, probe.Basis)
                : null,
            Position = circuit.PositionQubits,
            Axes = [.. experiment.Shift.Select(Shifted)],
            SuccessQubits = circuit.SuccessQubits,
            SuccessOutcomes = [.. successOutcomes.Select(outcome => (long)outcome)],
            Nu = plan.Equation.Nu,
            LogUnit = Estimators.LogUnitOf(circuit.LogSquares, circuit.Evolution.LogScale, circuit.Ancilla.Weight()),
            Gates = CountsByName(counts, qubits, CircuitFormat.Qasm3),
            ErrorsAgainstScheme = job.Options.Nu is not null,
            Time = job.Model.Time,
            Domain = plan.Equation.Domain,
            Points = job.Model.Points,
            AtMinimum = [.. functionNames.Zip(ReferenceState.Functions(job))],
            LogSquares = circuit.LogSquares,
            SuccessProbability = null,
        };
    }
}
