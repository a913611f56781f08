namespace Caustic.Engines.Paths.LeastAction;

/// <summary>A path whose action no small change lowers. The action is −∞ if the descent found no bottom.</summary>
internal sealed record LocalMinimum(double[] Controls, double Action, double[] Positions, double[] Momenta)
    : DiscretePath(Controls, Positions, Momenta)
{
    /// <summary>The largest derivative by a control that is left, per unit time: about the momenta's error.</summary>
    public double GradientResidual { get; init; }

    /// <summary>What the descent gained in its last leg, if it was stopped before it had finished.</summary>
    public double UnfinishedDecrease { get; init; }
}
