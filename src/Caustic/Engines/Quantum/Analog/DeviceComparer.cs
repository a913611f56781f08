using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// Runs experiments on a device's branches, and says how far their results lie from each other or from the
/// classical reference, in fractions of the tolerances.
/// </summary>
internal sealed class DeviceComparer
{
    /// <summary>Empirical: the reference is split in time and the device is not, so it is this much finer.</summary>
    private const double ReferenceMargin = 4;

    /// <summary>Empirical: the fraction of the tolerances for all that is dropped from states and series.</summary>
    private const double AccuracyFraction = 0.02;

    /// <summary>The limits of the accuracy. The lower is from rounding, and the upper is empirical.</summary>
    private const double FinestAccuracy = 10 * AncillaState.AmplitudeRounding, CoarsestAccuracy = 1e-4;

    /// <summary>From rounding: a fidelity that is this close to 1 is 1.</summary>
    private const double FidelityRounding = 1e-14;

    private readonly Job job;

    private DeviceComparer(Job job, ClassicalReference reference, MonitoredQuantities monitored)
    {
        this.job = job;
        Reference = reference;
        Monitored = monitored;
        Accuracy = Math.Clamp(monitored.Accuracy(reference.Scheme, AccuracyFraction), FinestAccuracy, CoarsestAccuracy);
    }

    public ClassicalReference Reference { get; }
    public MonitoredQuantities Monitored { get; }

    /// <summary>An error in amplitudes, relative to the largest of u0, that is small beside the tolerances.</summary>
    public double Accuracy { get; }

    /// <summary>Solves the classical reference for a job.</summary>
    public static DeviceComparer For(Job job)
    {
        Job referenceJob = ReferenceJob(job);
        if (job.Model.Equation is HamiltonJacobiEquation && job.Nu == 0)
        {
            // The reference also chooses ν, and with it the part of the tolerances that is left.
            var inviscid = ClassicalReference.For(referenceJob, EmulationLimits.Analog);
            return new DeviceComparer(job, inviscid, inviscid.Monitored);
        }

        var equation = LinearEquation.Of(referenceJob, job.Nu);
        var reference = ClassicalReference.Refine(referenceJob, equation, job.Tolerance / ReferenceMargin);
        return new DeviceComparer(job, reference, new MonitoredQuantities(job, job.Tolerance));
    }

    /// <summary>The job for the reference, which must not share the device's settings or their errors.</summary>
    public static Job ReferenceJob(Job job) => job with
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

    /// <summary>The accuracy on a device, whose own ceiling leaves u dimmer or brighter than the reference's.</summary>
    public double AccuracyOn(Device device)
    {
        ReferenceState scheme = Reference.Scheme;
        double referenceLogScale = (scheme.Experiments.Estimators.LogUnit - scheme.LogSquares) / 2;
        double brightness = Math.Exp(referenceLogScale - device.LogScale);
        return Math.Clamp(Accuracy * brightness, FinestAccuracy, CoarsestAccuracy);
    }

    /// <summary>The error allowed in each monitored quantity.</summary>
    public double[] Allowed(double fraction) => Monitored.Allowed(Reference.Scheme, fraction);

    /// <summary>The distance between two results over a fraction of the tolerances: at most 1 is near enough.</summary>
    public double Excess(Experiments a, Experiments b, double fraction) =>
        Monitored.Excess(a, b, Reference.Scheme, fraction);

    /// <summary>
    /// The excess over the reference. A basis must serve more than the monitored points, so the angle between the
    /// whole states is also held, to twice what is allowed in ln Z.
    /// </summary>
    public double ExcessOverReference(Experiments experiments, double fraction)
    {
        PositionRegister register = experiments.Register;
        var truth = new PostSelectedState(register.Axes, [Reference.Scheme.State.Amplitudes(register.Grid)]);
        double fidelity = experiments.State.Mixed().Fidelity(truth);
        double angle = Math.Sqrt(Math.Max(0, 1 - fidelity - FidelityRounding));
        double allowedAngle = Allowed(2 * fraction)[^1];
        return Math.Max(Excess(experiments, Reference.Scheme.Experiments, fraction), angle / allowedAngle);
    }

    /// <summary>The branches with their histogram.</summary>
    public HomodyneState State(Device device, IReadOnlyList<double[]> branches) =>
        new(device.Register, branches, Histogram(device));

    /// <summary>Nodes that are no coarser than the reference's, and wide enough for any Fock state.</summary>
    public PositionRegister Histogram(Device device) =>
        new(job.Model.Domain, [.. device.Register.Modes.Select(HistogramAxis)]);

    /// <summary>ln Σ u0² over the histogram's nodes.</summary>
    public double LogSquares(Device device) => device.LogSquaredNorm - Histogram(device).LogCellVolume;

    /// <param name="device">What prepared the state.</param>
    /// <param name="windowWeight">q, the fraction of the ancilla that is accepted.</param>
    public Estimators EstimatorsFor(Device device, double windowWeight)
    {
        double logUnit = Estimators.LogUnitOf(LogSquares(device), device.LogScale, windowWeight);
        return new Estimators(Reference.Equation.ValueMap, logUnit, job.Confidence);
    }

    /// <summary>What perfect instruments would read of some branches.</summary>
    public Experiments IdealExperiments(Device device, IReadOnlyList<double[]> branches, double windowWeight)
    {
        HomodyneState state = State(device, branches);
        Protocol protocol = Reference.Scheme.Experiments.Protocol;
        return new Experiments(state.Mixed(), state.Register, EstimatorsFor(device, windowWeight), protocol);
    }

    /// <summary>What perfect instruments would read after a run with a perfect ancilla.</summary>
    public Experiments Rehearse(Device device) => IdealExperiments(device, device.Rehearse(), windowWeight: 1);

    private static Axis EvenAxis(double lower, double length, double maxSpacing)
    {
        int count = 2 * (int)Rounding.Up(length / maxSpacing / 2);
        return Axis.Over(lower, lower + length, count, periodic: true);
    }

    private Axis HistogramAxis(ModeBasis mode, int axis)
    {
        // Fock states reach as far in momentum as in position.
        if (mode is FockMode fock) return EvenAxis(-fock.Reach, 2 * fock.Reach, Math.PI / fock.Reach);

        double spacing = Math.Min(mode.Samples.Spacing, Reference.Register.Axes[axis].Spacing);
        return EvenAxis(mode.Samples.Lower, mode.Samples.Length, spacing);
    }
}
