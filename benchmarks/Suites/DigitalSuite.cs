using Caustic.Benchmarks.Harness;
using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Digital;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Files;

namespace Caustic.Benchmarks.Suites;

/// <summary>
/// The whole digital solve, with its choice of settings and its errors, against peers that only run the same evolution.
/// </summary>
internal sealed class DigitalSuite : ISuite
{
    public string Name => "digital";

    public void Run(Bench bench)
    {
        Race(bench, "digital emulation", 128, "SciPy, all modes held", "scipy_modes.py", "held", target: 6);
        Race(bench, "digital emulation", 128, "SciPy, half the modes, streamed", "scipy_modes.py", "streamed",
            target: null);
        Race(bench, "digital at 22 qubits", 64, "Qiskit Aer", "aer_evolution.py", "statevector", target: 100);
        if (bench.Wants("norm estimators")) NormEstimators(bench);
    }

    private static void NormEstimators(Bench bench)
    {
        ProblemFile file = ProblemFile.Load(Path.Combine(Repository.Root, "examples", "viscous.toml"));
        var job = Solver.Prepare(file.Problem, file.Options with { Shots = 1_000_000 });
        DigitalPlan plan = DigitalPlan.Choose(job, Executor.Emulator);
        int seeds = bench.Quick ? 5 : 200;
        string Error(long budget, NormEstimator estimator) => Show.Error(Enumerable.Range(0, seeds).Average(seed =>
        {
            Experiments run = plan.Emulation.Experiments(
                plan.Protocol with { Shots = budget, Seed = seed, NormEstimator = estimator });
            return Math.Abs(run.LogSuccess.Number() - Math.Log(run.Success)) / 2;
        }));
        Table table =
            bench.Table($"mean noise in log_norm over {seeds} seeds", "queries", "sampling", "amplitude estimation");
        for (long budget = 10_000; budget <= 10_000_000_000; budget *= 100)
            table.Row($"{budget:0e0}", Error(budget, NormEstimator.Sampling), Error(budget, NormEstimator.Amplitude));
    }

    private static void Race(Bench bench, string work, int nodes, string peerName, string script, string variant,
        double? target)
    {
        if (!bench.Wants(work)) return;
        (nodes, int qubits, int steps) = bench.Quick ? (16, 7, 4) : (nodes, 10, 32);
        ProblemFile file = ProblemFile.Load(Repository.Case("viscous-2d.toml"));
        SolveOptions options = file.Options with { Nodes = [nodes], AncillaQubits = qubits, Steps = steps };
        double truth = Solver.Solve(file.Problem, file.Options with { Tolerance = 1e-8 }).Points[0].Value.Value!.Value;

        Ancilla ancilla = DigitalPlan.Choose(Solver.Prepare(file.Problem, options), Executor.Emulator).Ancilla;
        string profile = Repository.Artifact("ancilla.npy");
        using (FileStream stream = File.Create(profile)) Npy.Write(stream, [ancilla.Count], ancilla.Amplitudes());
        object[] arguments =
            [variant, nodes, steps, profile, ancilla.Period, ancilla.Window.First, ancilla.Window.Count, truth];
        Side? peer = bench.Peer($"{script} {variant} {nodes} {qubits} {steps}",
            () => Python.Main.Run(script, arguments) is { } json ? Side.Of(json) : null);

        (double seconds, Solution solution) = bench.Time(() => Solver.Solve(file.Problem, options));
        var ours = new Side(seconds, $"{solution.Quantum!.Qubits} qubits",
            Math.Abs(solution.Points[0].Value.Value!.Value - truth));

        // Both sides apply the same factors, so their errors differ by rounding alone.
        bench.Compare(work, ours, peerName, peer, target, goal: peer?.Error + 1e-10);
    }
}
