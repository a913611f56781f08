using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Accuracy;

/// <summary>
/// What an emulation is measured against: the scheme's own u at the chosen resolution, the finer
/// runs that give its error, and at viscosity 0 the viscosity solution. Wrap-around, aliasing and
/// any flaw of an executor all show as a distance from it.
/// </summary>
/// <param name="Equation">What is emulated.</param>
/// <param name="Monitored">The quantities that the resolution was chosen by.</param>
/// <param name="Runs">The scheme at that resolution, and the finer runs.</param>
internal sealed record ClassicalReference(
    LinearEquation Equation, MonitoredQuantities Monitored, Refined<ReferenceState> Runs)
{
    /// <summary>Empirical: the fraction of the tolerances that the emulation may use.</summary>
    private const double EmulationFraction = 0.2;

    /// <summary>The grid engine's solution, where ν only stands in for viscosity 0.</summary>
    public Solution? ViscositySolution { get; init; }

    /// <summary>
    /// Whether that ν alone is known to miss the tolerance, which the job has been warned of.
    /// </summary>
    public bool HasViscosityBias { get; init; }

    public ReferenceState Scheme => Runs.Answer;
    public Resolution Resolution => Scheme.Resolution;
    public PositionRegister Register => Scheme.Experiments.Register;

    /// <summary>
    /// The error that the emulation may leave in an amplitude, relative to the largest of u0.
    /// </summary>
    public double Accuracy => Monitored.Accuracy(Scheme, EmulationFraction);

    /// <summary>
    /// The reference for a job. At viscosity 0 it picks a ν that is within the limits.
    /// </summary>
    public static ClassicalReference For(Job job, EmulationLimits limits) => VanishingViscosity.AppliesTo(job)
        ? new VanishingViscosity(job).Choose(limits)
        : Refine(job, LinearEquation.Of(job, job.Nu), job.Tolerance);

    /// <summary>
    /// Runs the scheme at rising resolutions, until its values are within a tolerance.
    /// </summary>
    /// <param name="job">Its pinned settings are kept.</param>
    /// <param name="equation">What to resolve.</param>
    /// <param name="tolerance">For values; that for gradients is scaled with it.</param>
    /// <param name="kernelSteps">
    /// The steps of a kernel that is not Gaussian, which has no limit in them.
    /// </param>
    public static ClassicalReference Refine(Job job, LinearEquation equation, double tolerance, int kernelSteps = 1)
    {
        var monitored = new MonitoredQuantities(job, tolerance);
        Refined<ReferenceState> runs = new SchemeRefinement(job, equation, monitored, kernelSteps).Refine();
        return new ClassicalReference(equation, monitored, runs);
    }

    /// <summary>
    /// An emulation's distance from the scheme, over what the tolerances leave for it.
    /// </summary>
    public double Excess(Experiments experiments)
    {
        Experiments own = Scheme.Experiments;
        return Monitored.Excess(own, experiments.With(own.Protocol), Scheme, EmulationFraction);
    }

    /// <summary>
    /// The errors of some values: their distance from the scheme's, and the scheme's own error.
    /// </summary>
    /// <param name="values">From exact probabilities.</param>
    /// <param name="of">The same quantities in a run of the scheme.</param>
    /// <param name="inSpaceOnly">Whether to leave out the errors of the steps and the clock.</param>
    public double[] Errors(double[] values, Func<ReferenceState, double[]> of, bool inSpaceOnly = false)
    {
        double[] own = of(Scheme);
        double[] Distances(double[] others) => [.. others.Zip(own, (other, ours) => Math.Abs(other - ours))];

        double[] ChangesIn(ReferenceState check) =>
            inSpaceOnly && RefinesTime(check) ? new double[own.Length] : Distances(of(check));

        double[] schemeErrors = Runs.ErrorsOf(own.Length, ChangesIn);
        return [.. Distances(values).Zip(schemeErrors, (distance, error) => distance + error)];
    }

    public double Error(double value, Func<ReferenceState, double> of, bool inSpaceOnly = false) =>
        Errors([value], state => [of(state)], inSpaceOnly)[0];

    private bool RefinesTime(ReferenceState check) =>
        check.Resolution.Steps != Resolution.Steps || check.Resolution.ClockNodes != Resolution.ClockNodes;
}
