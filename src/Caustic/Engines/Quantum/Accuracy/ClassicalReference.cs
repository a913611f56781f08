using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Accuracy;

/// <summary>
/// What an emulation is measured against: the scheme's own u at the chosen resolution, the finer runs that give its error, and at
/// viscosity 0 the viscosity solution. Wrap-around, aliasing and any flaw of an executor all show as a distance from it.
/// </summary>
internal sealed class ClassicalReference
{
    /// <summary>The share of the tolerances that the emulation may use.</summary>
    private const double Share = 0.2;

    private readonly Refined<ReferenceState> refined;

    public ClassicalReference(Job job, LinearEquation equation, double tolerance, int kernelSteps = 1)
    {
        (Equation, Watch) = (equation, new MonitoredQuantities(job, tolerance));
        refined = new SchemeRefinement(job, equation, Watch, kernelSteps).Refine();
    }

    public LinearEquation Equation { get; }
    public MonitoredQuantities Watch { get; }
    public ReferenceState Scheme => refined.Answer;
    public Resolution Resolution => Scheme.Resolution;
    public PositionRegister Register => Scheme.Experiments.Register;

    /// <summary>The grid engine's solution, where ν only stands in for viscosity 0.</summary>
    public Solution? Limit { get; init; }

    /// <summary>The error that the emulation may leave in an amplitude, relative to the largest of u0.</summary>
    public double Accuracy => Watch.Accuracy(Scheme, Share);

    /// <summary>The finer runs, each with the weight of its change in the error.</summary>
    public IReadOnlyList<(ReferenceState Answer, double Weight)> Checks => refined.Checks;

    public static ClassicalReference For(Job job) => VanishingViscosity.AppliesTo(job)
        ? new VanishingViscosity(job).Choose()
        : new ClassicalReference(job, LinearEquation.Of(job, job.Nu), job.Tolerance);

    /// <summary>An emulation's distance from the scheme, over what the tolerances leave for it.</summary>
    public double Excess(Experiments experiments) => Watch.Distance(Scheme.Experiments, experiments.With(Scheme.Experiments.Protocol))
        .Zip(Watch.Allowed(Scheme, Share), (distance, allowed) => double.IsFinite(allowed) ? distance / allowed : 0).Max();

    /// <summary>The errors of some values: their distance from the scheme's, and the scheme's own error.</summary>
    /// <param name="values">From exact probabilities.</param>
    /// <param name="of">The same quantities in a run of the scheme.</param>
    /// <param name="inSpaceOnly">Whether to leave out the errors of the steps and the clock.</param>
    public double[] Errors(double[] values, Func<ReferenceState, double[]> of, bool inSpaceOnly = false)
    {
        double[] own = of(Scheme), errors = [.. values.Select((value, i) => Math.Abs(value - own[i]))];
        foreach (var (check, weight) in Checks)
        {
            if (inSpaceOnly && (check.Resolution.Steps, check.Resolution.ClockNodes) != (Resolution.Steps, Resolution.ClockNodes)) continue;
            double[] other = of(check);
            for (int i = 0; i < errors.Length; i++) errors[i] += weight * Math.Abs(other[i] - own[i]);
        }
        return errors;
    }

    public double Error(double value, Func<ReferenceState, double> of, bool inSpaceOnly = false) =>
        Errors([value], state => [of(state)], inSpaceOnly)[0];
}
