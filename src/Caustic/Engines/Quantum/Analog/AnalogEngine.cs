using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Linear;
using Caustic.Models;
using Caustic.Solving;
using static Caustic.ProblemException;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// The paper's Algorithm 3 and its four read-outs, on an emulated device of qumodes with the flaws that the job gives it.
/// </summary>
internal sealed class AnalogEngine : IEngine
{
    public static AnalogEngine Instance { get; } = new();

    public Capabilities CapabilitiesFor(Job job) => LinearEquation.Capabilities
        .Without(new(Features.NonQuadratic,
            "run on an analog device in continuous time, and the entropy scheme has that limit only where H0 is quadratic in p",
            "Use the digital or the grid engine, or scheme = \"parabolic\" for the quadratic H0 that touches this one."))
        .Without(new(Features.NoBox, "are emulated on the analog engine by modes over a box",
            "Give lower and upper, or use the paths engine."));

    public Solution Solve(Job job)
    {
        RequireAnalog(job);
        var gauge = new DeviceComparer(job);
        Design design = new DesignSearch(job, gauge).Choose();
        Cost.Require(job, design, gauge.Accuracy);
        AnalogRun run = AnalogRun.Of(job, gauge, new Device(design, job.Workers));
        HomodyneExperiments experiments = new Instruments(job, gauge).Read(run);
        return new QuantumReadOut(job, gauge.Reference, experiments).Solution(Qubits(run), gauge.LogSquares(run.Device)) with
        {
            Settings = Chosen(job, run, experiments),
            Diagnostics = LabSheet.Of(job, run, experiments.Register),
        };
    }

    /// <summary>The route and its least cost, without solving. It refuses what <see cref="Solve"/> refuses at once.</summary>
    public string Describe(Job job)
    {
        RequireAnalog(job);
        var (equation, start) = VanishingViscosity.Outset(DeviceComparer.Unpinned(job));
        int[] cells = start.Cells;
        (double, double)[] box = [.. job.Model.Domain.Lower.Zip(job.Model.Domain.Upper)];
        var design = new Design(equation, box, box, [.. cells.Select((own, k) => Design.PinnedCells(job, k) ?? own)])
        {
            Tau = job.Options.Tau,
            Cutoff = job.Options.FockCutoff,
        };
        Cost.Require(job, design, 1e-6);
        string modes = string.Join(", ", cells.Select((_, k) => design.IsOpen(k) ? "qumode" : "rotor"));
        return $"{modes} and an ancilla qumode, from {design.Amplitudes} states: at least {Cost.Of(job, design, 1e-6):0e0} operations";
    }

    private static void RequireAnalog(Job job)
    {
        SolveOptions options = job.Options;
        Model model = job.Model;
        Require(options.Space != SpaceKind.Differences, "method.space",
            "A qumode has no grid to take differences on. Use \"spectral\" or \"relaxation\", or the digital engine.");
        Require(options.Tau is null || options.Space != SpaceKind.Spectral, "method.tau",
            "It belongs to space = \"relaxation\". Change one of the two.");
        Require(options.Squeezing is null || options.Ancilla is null or "gaussian", "method.squeezing",
            $"It belongs to the gaussian ancilla, and the ancilla is {options.Ancilla}. Leave one of the two out.");
        Require(!(options.FockCutoff > FockMode.MostStates), "method.fock_cutoff",
            $"It is {options.FockCutoff}, and the limit is {FockMode.MostStates}. Leave it out for modes with no cutoff.");
        Require(!(options.BinWidth > Enumerable.Range(0, model.Dimension).Min(model.Domain.Length)), "method.bin_width",
            $"It is {options.BinWidth}, which is wider than the box. Give a narrower bin.");
        Require((options.Space != SpaceKind.Relaxation && options.Tau is null)
            || Couplings.LeastEigenvalue(LinearEquation.Of(job, 1).Diffusion) > -1e-14,
            "method.space", "Relaxation needs the square root of the diffusion, and this one is negative. Use \"spectral\".");
        if (options.FockCutoff is not null && (options.AncillaQubits ?? options.AncillaPeriod) is not null)
            job.Warn("unused_ancilla_grid",
                "With fock_cutoff the ancilla is held in Fock states, so ancilla_qubits and ancilla_period have no use.");
    }

    private static int Qubits(AnalogRun run)
    {
        Design design = run.Device.Design;
        double clock = design.ClockSpread > 0 ? design.Cutoff ?? design.Equation.Time / design.ClockSpread : 1;
        double[] sizes = [.. run.Device.Register.Shape, clock, design.Tau is null ? 1 : design.Cells.Length + 1];
        return run.Ancilla.Qubits + sizes.Sum(size => (int)Math.Ceiling(Math.Log2(size) - 1e-9));
    }

    private static Dictionary<string, object> Chosen(Job job, AnalogRun run, HomodyneExperiments experiments)
    {
        var (design, ancilla) = (run.Device.Design, run.Ancilla);
        bool counted = design is { ClockSpread: > 0, Cutoff: null };
        return new Dictionary<string, object?>
        {
            ["nodes"] = design.Cells.Where((_, k) => !design.IsTruncated(k)).Any()
                ? design.Cells.Select((cells, k) => cells + Resolution.EndNodes(job.Model.Domain, k)).ToArray()
                : null,
            ["nu"] = design.Equation.Nu > 0 ? design.Equation.Nu : null,
            ["space"] = design.Tau is null ? SpaceKind.Spectral : SpaceKind.Relaxation,
            ["ancilla"] = ancilla.State.Profile.Name,
            ["ancilla_qubits"] = ancilla.Period is null ? null : ancilla.Qubits,
            ["ancilla_period"] = ancilla.Period,
            ["postselect"] = ancilla.State.Detector.Matched ? PostSelection.Matched : PostSelection.Window,
            ["window_start"] = double.IsFinite(ancilla.State.Detector.End) ? null : ancilla.State.Detector.Start,
            ["kappa"] = experiments.Protocol.Kappa,
            ["clock"] = design.ClockSpread > 0,
            ["clock_qubits"] = counted ? (int)Math.Round(Math.Log2(design.Equation.Time / design.ClockSpread)) : null,
            ["bin_width"] = ((HomodyneState)experiments.State).Bin,
            ["squeezing"] = ancilla.State.Squeezing,
            ["pointer_squeezing"] = job.Options.PointerSqueezing ?? 0,
            ["tau"] = design.Tau,
        }.Where(setting => setting.Value is not null).ToDictionary(setting => setting.Key, setting => setting.Value!);
    }
}
