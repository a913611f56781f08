using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>Reads a device's branches, and says how far two readings are apart in shares of the tolerances.</summary>
internal sealed class DeviceComparer
{
    /// <summary>The yardstick is split in time and the device is not, so it is made this much finer than the tolerance.</summary>
    private const double Finer = 4;

    private readonly Job job;

    public DeviceComparer(Job job)
    {
        this.job = job;
        Job free = Unpinned(job);
        bool vanishing = job.Model.Equation is HamiltonJacobiEquation && job.Nu == 0;
        Reference = vanishing ? ClassicalReference.For(free) : new ClassicalReference(free, LinearEquation.Of(free, job.Nu), job.Tolerance / Finer);
        Watch = vanishing ? Reference.Watch : new MonitoredQuantities(job, job.Tolerance);
        Accuracy = Math.Clamp(Watch.Accuracy(Reference.Scheme, 0.02), 10 * AncillaState.Finest, 1e-4);
    }

    public ClassicalReference Reference { get; }
    public MonitoredQuantities Watch { get; }

    /// <summary>An error in amplitudes, relative to the largest of u0, that is small beside the tolerances.</summary>
    public double Accuracy { get; }

    /// <summary>The same on a device, whose own ceiling leaves u dimmer or brighter than the yardstick's.</summary>
    public double AccuracyOn(Device device)
    {
        double logScale = (Reference.Scheme.Experiments.Estimators.LogUnit - Reference.Scheme.LogSquares) / 2;
        return Math.Clamp(Accuracy * Math.Exp(logScale - device.Ceiling * job.Model.Time), 10 * AncillaState.Finest, 1e-4);
    }

    /// <summary>The job for the yardstick, which must not share the device's settings or their errors.</summary>
    public static Job Unpinned(Job job) => job with
    {
        Options = job.Options with
        {
            Nodes = null,
            Steps = null,
            Clock = null,
            ClockQubits = null,
            Space = null,
            Ancilla = job.Options.Squeezing is null ? job.Options.Ancilla : "gaussian",
        },
    };

    public double[] Allowed(double share) => Watch.Allowed(Reference.Scheme, share);

    /// <summary>The distance between two readings over a share of the tolerances: at most 1 is near enough.</summary>
    public double Excess(Experiments a, Experiments b, double share) =>
        Watch.Distance(a, b).Zip(Allowed(share), (distance, allowed) => double.IsFinite(allowed) ? distance / allowed : 0).Max();

    /// <summary>
    /// The same from the yardstick, with the state as a whole held to what ln Z is: a basis must serve more than the points.
    /// </summary>
    public double ExcessOverYardstick(Experiments reading, double share)
    {
        var truth = new PostSelectedState(reading.Register.Axes, [Reference.Scheme.State.Amplitudes(reading.Register.Grid)]);
        double angle = Math.Sqrt(Math.Max(0, 1 - reading.State.Mixed().Fidelity(truth) - 1e-14));
        return Math.Max(Excess(reading, Reference.Scheme.Experiments, share), angle / Allowed(2 * share)[^1]);
    }

    /// <summary>The branches with their histogram: on the yardstick's nodes or finer, and wide enough for any Fock state.</summary>
    public HomodyneState State(Device device, IReadOnlyList<double[]> branches) => new(device.Register, branches, Histogram(device));

    public PositionRegister Histogram(Device device) => new(job.Model.Domain, [.. device.Register.Modes.Select((mode, k) =>
    {
        var (lower, length, spacing) = mode is FockMode fock
            ? (-fock.Reach, 2 * fock.Reach, Math.PI / fock.Reach)
            : (mode.Samples.Lower, mode.Samples.Length, Math.Min(mode.Samples.Spacing, Reference.Register.Axes[k].Spacing));
        return Axis.Over(lower, lower + length, 2 * (int)Math.Ceiling(length / spacing / 2 - 1e-9), periodic: true);
    })]);

    /// <summary>ln Σ u0² over the histogram's nodes.</summary>
    public double LogSquares(Device device) => device.LogSquaredNorm - Histogram(device).LogCellVolume;

    /// <param name="device">What prepared the state.</param>
    /// <param name="weight">q, the share of the ancilla that is accepted.</param>
    public Estimators Estimators(Device device, double weight) => new(Reference.Equation.Nu,
        ReadOuts.Estimators.Unit(LogSquares(device), device.Ceiling * job.Model.Time, weight), job.Confidence);

    /// <summary>What perfect instruments would read of some branches.</summary>
    public Experiments Ideal(Device device, IReadOnlyList<double[]> branches, double weight)
    {
        HomodyneState state = State(device, branches);
        return new Experiments(state.Mixed(), state.Register, Estimators(device, weight), Reference.Scheme.Experiments.Protocol);
    }

    public Experiments Rehearse(Device device) => Ideal(device, device.Rehearse(), 1);
}
