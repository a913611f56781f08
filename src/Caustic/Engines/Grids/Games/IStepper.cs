namespace Caustic.Engines.Grids.Games;

/// <summary>Carries S on the nodes of one grid from one time to go to a later one.</summary>
internal interface IStepper
{
    Layout Layout { get; }

    /// <summary>Whether shorter steps are no worse, so that they may as well end at every snapshot.</summary>
    bool MayShortenSteps { get; }

    /// <summary>The longest step to take from these values.</summary>
    double MaxStep(double[] values);

    /// <summary>The values are followed by a vector's worth of padding.</summary>
    void Step(double[] values, double time, double step);
}
