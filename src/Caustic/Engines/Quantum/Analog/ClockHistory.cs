namespace Caustic.Engines.Quantum.Analog;

/// <summary>The stages of a run for one time at which the clock may start, and the probability of that start.</summary>
internal sealed record ClockHistory(double Probability, ChebyshevPropagator[] Stages)
{
    public double LongestShift => Stages.Sum(stage => stage.LongestShift);

    public double Products(double eta) => Stages.Sum(stage => stage.Products(eta));
}
