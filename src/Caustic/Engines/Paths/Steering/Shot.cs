namespace Caustic.Engines.Paths.Steering;

/// <summary>One path from a point, with its multipliers, as a <see cref="ShootingBatch"/> last left it.</summary>
/// <param name="steps">Its Runge-Kutta steps.</param>
/// <param name="unknowns">The w of each step over √steps, then the angle that sets its duration, then the
/// level.</param>
internal sealed class Shot(int steps, double[] unknowns)
{
    public int Steps => steps;
    public double[] Unknowns { get; set; } = unknowns;

    /// <summary>The depth in the set to avoid at each of the steps' ends, and then the target at the last.</summary>
    public double[] Constraints { get; } = new double[steps + 2];

    public double[] Multipliers { get; } = new double[steps + 2];

    /// <summary>ρ in the augmented Lagrangian.</summary>
    public double Stiffness { get; set; }

    /// <summary>Without the constraints or the level.</summary>
    public double Cost { get; set; }

    /// <summary>The augmented Lagrangian, and its gradient by the unknowns.</summary>
    public double Lagrangian { get; set; }

    public double[] Gradient { get; set; } = [];

    /// <summary>x and the costate at each of the steps' ends, flat.</summary>
    public double[] States { get; set; } = [];

    public double[] Costates { get; set; } = [];

    public double Level => Unknowns[^1];

    /// <summary>The fraction of the horizon that a path with a free end lasts.</summary>
    public double Fraction => (1 + Math.Sin(Unknowns[^2])) / 2;

    /// <summary>The same path in shorter steps.</summary>
    public Shot Refined(int factor)
    {
        int controls = (Unknowns.Length - 2) / steps;
        double Finer(int i) => Unknowns[i / controls / factor * controls + i % controls] / Math.Sqrt(factor);
        double[] all = [.. Enumerable.Range(0, factor * steps * controls).Select(Finer), .. Unknowns[^2..]];
        var finer = new Shot(factor * steps, all) { Stiffness = Stiffness };
        for (int n = 0; n <= steps; n++) finer.Multipliers[factor * n] = Multipliers[n];
        finer.Multipliers[^1] = Multipliers[^1];
        return finer;
    }
}
