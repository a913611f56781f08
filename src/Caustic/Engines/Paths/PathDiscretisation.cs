namespace Caustic.Engines.Paths;

/// <summary>The paths from one point, with a constant control in each step.</summary>
internal sealed record PathDiscretisation(Dynamics Dynamics, double[] Start, TimeGrid Grid)
{
    /// <summary>What keeps an unstable plant near a path; null if the controls are applied as they are.</summary>
    public Feedback? Feedback { get; init; }

    /// <summary>The pieces of a step in <see cref="MaupertuisStep"/>; 0 if V is read at the nodes alone.</summary>
    public int Pieces { get; init; }

    /// <summary>As in <see cref="ControlProblem.DriftAsControls"/>, if there are pieces.</summary>
    public double[]? DriftAsControls { get; init; }

    public double Time => Grid.Horizon;
    public int Steps => Grid.Steps;

    /// <summary>The mean length.</summary>
    public double StepLength => Time / Steps;

    /// <summary>The count of numbers that fix a path: its controls, as [step][control].</summary>
    public int Variables => Steps * Dynamics.Controls;

    /// <summary>The count of a path's positions, or of its momenta, as [node][axis].</summary>
    public int Coordinates => (Steps + 1) * Dynamics.Dimension;

    /// <summary>Stays at the start, with no control. The dynamics need not allow it.</summary>
    public DiscretePath Resting => new(
        new double[Variables], [.. Enumerable.Repeat(Start, Steps + 1).SelectMany(x => x)], new double[Coordinates]);

    /// <summary>
    /// A path at any number of steps, at these. Each step takes the controls that held at its middle.
    /// </summary>
    public DiscretePath Resampled(DiscretePath path)
    {
        int dimension = Dynamics.Dimension;
        int perStep = Dynamics.Controls;
        int givenSteps = path.Positions.Length / dimension - 1;
        if (givenSteps == Steps) return path;

        var controls = new double[Variables];
        for (int step = 0; step < Steps; step++)
        {
            int givenStep = (int)((step + 0.5) / Steps * givenSteps);
            Array.Copy(path.Controls, givenStep * perStep, controls, step * perStep, perStep);
        }
        return new DiscretePath(controls, Interpolated(path.Positions), Interpolated(path.Momenta));

        double[] Interpolated(double[] given)
        {
            var values = new double[Coordinates];
            for (int i = 0; i < values.Length; i++)
            {
                double place = (double)(i / dimension) * givenSteps / Steps;
                int before = Math.Min((int)place, givenSteps - 1);
                int index = before * dimension + i % dimension;
                values[i] = double.Lerp(given[index], given[index + dimension], place - before);
            }
            return values;
        }
    }

    /// <summary>The input with which <see cref="ActionIntegrator"/> follows a path.</summary>
    public double[] InputFor(DiscretePath path)
    {
        path = Resampled(path);
        int perStep = Dynamics.Controls;
        var input = new double[Variables];
        for (int i = 0; i < input.Length; i++)
        {
            double correction = Feedback?.Correction(i / perStep, i % perStep, path.Positions) ?? 0;
            input[i] = (path.Controls[i] - correction) / Grid.ControlScale(i / perStep);
        }
        return input;
    }
}
