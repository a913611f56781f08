using Caustic.Models.Controls;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>The controls that every node tries, spaced so that their feet lie a cell or a few apart.</summary>
internal sealed class ControlLattice
{
    private const int MostPoints = 256;

    /// <param name="controls">With the ranges to sample.</param>
    /// <param name="sweeps">For each control, how many cells the foot moves as it runs over its range.</param>
    /// <param name="refines">Whether a local search follows, so that fewer points will do.</param>
    public ControlLattice(ControlCoordinate[] controls, double[] sweeps, bool refines)
    {
        (Controls, Refines) = (controls, refines);
        int[] counts;
        for (double cells = refines ? 4 : 1; ; cells *= 1.2)
        {
            counts = [.. controls.Select((control, j) => Samples(control, Math.Min(sweeps[j] / cells, MostPoints)))];
            if (counts.Aggregate(1.0, (a, b) => a * b) <= MostPoints || !Array.Exists(sweeps, sweep => sweep > cells)) break;
        }
        Spacings = [.. controls.Select((control, j) => control.Range / (control.Shape == ControlShape.Angle ? counts[j] : counts[j] - 1))];
        IEnumerable<double[]> points = [[]];
        foreach (int j in Enumerable.Range(0, controls.Length))
        {
            // A polar angle keeps off the poles, where all azimuths are one.
            double first = controls[j].Lower + (IsPolar(controls[j]) ? Spacings[j] / 2 : 0);
            points = points.SelectMany(point => Enumerable.Range(0, counts[j]).Select(i => (double[])[.. point, first + i * Spacings[j]]));
        }
        Points = [.. points.Where(point => !RepeatsCentre(point))];
    }

    public ControlCoordinate[] Controls { get; }
    public bool Refines { get; }
    public double[] Spacings { get; }
    public double[][] Points { get; }

    /// <summary>The tries of one node in one step.</summary>
    public int Tries => Points.Length + (Refines ? 3 * ControlMinimiser.Rounds * Controls.Length : 0);

    private static bool IsPolar(ControlCoordinate control) => control.Shape == ControlShape.Angle && control.Upper <= Math.PI;

    private static int Samples(ControlCoordinate control, double gaps) => control.Shape switch
    {
        ControlShape.Angle => IsPolar(control) ? Math.Max(3, (int)Math.Ceiling(gaps)) : 4 * Math.Max(2, (int)Math.Ceiling(gaps / 4)),
        ControlShape.Radius => 1 + Math.Max(2, (int)Math.Ceiling(gaps / 2)),
        _ => 1 + 2 * Math.Max(1, (int)Math.Ceiling(gaps / 2)),
    };

    /// <summary>At radius 0 the angles, which come just before it, make no difference, so their first samples are enough.</summary>
    private bool RepeatsCentre(double[] point)
    {
        bool centre = false;
        for (int j = point.Length - 1; j >= 0; j--)
        {
            if (Controls[j].Shape != ControlShape.Angle) centre = Controls[j].Shape == ControlShape.Radius && point[j] == 0;
            else if (centre && point[j] > 0.75 * Spacings[j]) return true;
        }
        return false;
    }
}
