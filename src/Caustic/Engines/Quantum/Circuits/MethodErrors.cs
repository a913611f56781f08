using Caustic.Engines.Classical;
using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Circuits.Planning;
using Caustic.Engines.Quantum.Digital;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Circuits;

/// <summary>
/// The errors that a manifest carries. The gates are simulated and their exact probabilities decoded. The method's
/// error in each quantity is its distance from the circuit engine's answer, plus that answer's own error.
/// Amplification changes none of them, so it is not run.
/// </summary>
/// <param name="manifest">Without errors.</param>
/// <param name="exact">The emulation behind the circuit, with exact probabilities.</param>
/// <param name="trueSolution">The grid engine's answer, where the circuit solves another equation in its place.</param>
internal sealed class MethodErrors(Manifest manifest, DigitalPlan exact, Solution? trueSolution)
{
    /// <summary>The manifest with its errors, and whether the experiment's own quantity meets its tolerance.</summary>
    public static (Manifest Manifest, bool Converged) Measure(
        Job job, CircuitPlan plan, Experiment experiment, Manifest manifest)
    {
        DigitalPlan exact = plan.Emulated! with { Protocol = plan.Emulated.Protocol with { Shots = null, Rounds = 0 } };
        var state = SimulatedState.Prepare(plan.Circuit, job, rounds: 0, exact.EmulatedState.Pure());
        Solution reference = exact.Answer(job, state);
        Solution? trueSolution = exact.Reference.ViscositySolution;
        if (job.Model.Original is { } original && job.Options.Nu is null)
        {
            // The parabolic scheme solves another equation, and the errors are against the one in the file.
            trueSolution = ClassicalEngine.Grid.Solve(job.AsReference(original, Engine.Grid));
            reference = reference.HeldAgainst(trueSolution, job);
        }

        var decoder = new Decoder(manifest with { Rounds = 0 }, Probabilities(manifest, state.Run(experiment)));
        Solution decoded = decoder.Decode();
        var method = new MethodErrors(manifest, exact, trueSolution);
        Dictionary<string, double[]> errors = method.OfQuantities(decoded, reference);
        if (manifest.BoxAxes.Aggregate(1.0, (nodes, axis) => nodes * axis.Count) <= CircuitExport.MaxCheckedNodes)
            method.AddNodeErrors(errors, decoder.Decode(atNodes: true).Points);

        bool converged = manifest.Probe is null
            ? errors["value"].All(error => error <= job.Tolerance)
            : errors.GetValueOrDefault("gradient", []).All(error => error <= job.GradientTolerance);
        bool IsBetweenNodes(double[] x) => plan.Circuit.NearestNode(x).Shift.Any(shift => shift != 0);
        if (reference.Converged && !converged && manifest.Points.Any(IsBetweenNodes))
        {
            job.Warn("between_nodes",
                "Interpolation between nodes misses the tolerance. --point writes a circuit that shifts a point onto "
                + "one.");
        }
        return (manifest with { Errors = errors, SuccessProbability = decoded.Quantum!.SuccessProbability }, converged);
    }

    private static Counts Probabilities(Manifest manifest, Func<int[], (double Plus, double Minus)> measure)
    {
        var grid = new Grid(manifest.Axes);
        var fractions = new Dictionary<UInt128, double>();
        UInt128 success = (UInt128)manifest.SuccessOutcomes[0] << manifest.SuccessQubits[0];
        for (int node = 0; node < grid.Count; node++)
        {
            int[] indices = [.. grid.Axes.Select((_, k) => grid.IndexAlong(node, k))];
            UInt128 outcome = manifest.OutcomeOf(indices) | success;
            var (plus, minus) = measure(indices);
            fractions[outcome] = plus;
            if (manifest.Probe is { } probe) fractions[outcome | UInt128.One << probe.Qubit] = minus;
        }
        return new Counts(fractions, Shots: null);
    }

    /// <summary>The probe's σz gives the gradient's size alone.</summary>
    private double SeenGradient(double gradient) =>
        manifest.Probe?.Basis == ProbeBasis.Z ? Math.Abs(gradient) : gradient;

    /// <summary>Counts give the size of a parabolic equation's u, and not its sign.</summary>
    private double SeenValue(double value) => manifest.IsParabolic ? Math.Abs(value) : value;

    private Dictionary<string, double[]> OfQuantities(Solution decoded, Solution reference)
    {
        Dictionary<string, Estimate[]> known = Decoder.Quantities(reference, manifest.Probe?.Axis);
        var errors = new Dictionary<string, double[]>();
        foreach (var (name, estimates) in Decoder.Quantities(decoded, manifest.Probe?.Axis))
        {
            // A decoder takes the entry for values, even an empty one, to mean that the method was checked.
            if (name != "value" && estimates.Length == 0) continue;
            errors[name] = [.. estimates.Select((estimate, i) => ErrorBeyond(name, i, estimate, known[name][i]))];
        }
        return errors;
    }

    /// <summary>How far the truth may lie beyond the decoded estimate's own error.</summary>
    private double ErrorBeyond(string name, int index, Estimate decoded, Estimate known)
    {
        if (decoded.Value is not { } value || known.Value is not { } truth) return double.PositiveInfinity;
        double difference = name switch
        {
            "location" => exact.Register.Offset(index, value, truth),
            "gradient" => value - SeenGradient(truth),
            "value" => value - SeenValue(truth),
            _ => value - truth,
        };
        return Math.Max(0, known.Error - decoded.Error + Math.Abs(difference));
    }

    /// <summary>The same for every node, against the true solution or else the scheme's own u.</summary>
    private void AddNodeErrors(Dictionary<string, double[]> errors, IReadOnlyList<PointResult> nodes)
    {
        ClassicalReference reference = exact.Reference;
        var grid = new Grid(manifest.BoxAxes);
        double[] values = [.. nodes.Select(node => node.Value.Number())];
        double[] ValuesOf(ReferenceState state) =>
            [.. state.Experiments.Values(grid).Select(value => SeenValue(value.Number()))];

        // A node is dark where its amplitude is not well above the error that the register's nodes leave.
        double[] amplitudes = reference.Scheme.Amplitudes(grid);
        double[] spatialErrors = reference.Errors(values, ValuesOf, inSpaceOnly: true);
        bool IsBright(int node) => manifest.IsParabolic
            || (amplitudes[node] > reference.Scheme.MinAmplitude && spatialErrors[node] < manifest.Nu);
        double[] WhereBright(IEnumerable<double> found) =>
            [.. found.Select((error, node) => IsBright(node) ? error : double.PositiveInfinity)];

        PointResult[]? truths = trueSolution is null
            ? null
            : [.. nodes.Select(at => trueSolution.Evaluator([.. at.X]))];
        errors["node_value"] = WhereBright(truths is null
            ? reference.Errors(values, ValuesOf)
            : truths.Select((truth, node) => Math.Abs(values[node] - truth.Value.Number()) + truth.Value.Error));
        if (manifest.Probe?.Axis is not { } axis) return;

        double[] gradients = [.. nodes.Select(node => node.Gradient[axis].Number())];
        double[] GradientsOf(ReferenceState state) =>
            [.. nodes.Select(node => SeenGradient(state.Experiments.Gradient([.. node.X], axis).Number()))];
        double Distance(Estimate truth, int node) =>
            Math.Abs(gradients[node] - SeenGradient(truth.Number())) + truth.Error;
        errors["node_gradient"] = WhereBright(truths is null
            ? reference.Errors(gradients, GradientsOf)
            : truths.Select((truth, node) => Distance(truth.Gradient[axis], node)));
    }
}
