namespace Caustic.Engines.Paths;

/// <summary>The paths from one point, in steps of equal length with a constant control in each.</summary>
internal sealed record PathDiscretisation(Dynamics Dynamics, double[] Start, double Time, int Steps)
{
    public double StepLength => Time / Steps;

    /// <summary>The count of numbers that fix a path: its controls, as [step][control].</summary>
    public int Variables => Steps * Dynamics.Controls;

    /// <summary>The count of a path's positions, or of its momenta, as [node][axis].</summary>
    public int Coordinates => (Steps + 1) * Dynamics.Dimension;
}
