using Caustic.Models.Controls;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// The controls that every node tries, spaced so that their feet lie a cell or a few apart.
/// </summary>
internal sealed class ControlLattice
{
    /// <summary>
    /// A limit on the work. The spacing grows by the factor until the lattice keeps to it.
    /// </summary>
    private const int MaxPoints = 256;
    private const double CoarseningFactor = 1.2;

    /// <summary>Empirical: the cells between neighbouring feet, where a local search follows.</summary>
    private const double SearchedCellsApart = 4;

    /// <param name="controls">With the ranges to sample.</param>
    /// <param name="cellsSwept">
    /// For each control, how many cells the foot moves as it runs over its range.
    /// </param>
    /// <param name="hasLocalSearch">Whether a local search follows, so that fewer points will do.</param>
    public ControlLattice(ControlCoordinate[] controls, double[] cellsSwept, bool hasLocalSearch)
    {
        Controls = controls;
        HasLocalSearch = hasLocalSearch;

        int[] counts = ChooseCounts(cellsSwept);
        Spacings = [.. controls.Zip(counts, SpacingOf)];
        Points = [.. AllCombinations(counts).Where(point => !RepeatsCentre(point))];
    }

    public ControlCoordinate[] Controls { get; }
    public bool HasLocalSearch { get; }

    /// <summary>The gap between the samples of each coordinate.</summary>
    public double[] Spacings { get; }

    /// <summary>The controls, as [point][coordinate].</summary>
    public double[][] Points { get; }

    /// <summary>How many controls one node tries in one step.</summary>
    public int Trials =>
        Points.Length + (HasLocalSearch ? ControlMinimiser.TrialsPerCoordinate * Controls.Length : 0);

    /// <summary>
    /// An angle's range is cut into as many gaps as it has samples. Other ranges have one at each
    /// end.
    /// </summary>
    private static double SpacingOf(ControlCoordinate control, int count) =>
        control.Range / (control.Shape == ControlShape.Angle ? count : count - 1);

    /// <summary>
    /// An azimuth has a multiple of four samples, so that the axes are among them. An interval or a
    /// free control has an odd number, so that its middle is.
    /// </summary>
    private static int CountSamples(ControlCoordinate control, double gaps) => control.Shape switch
    {
        ControlShape.Angle when control.IsPolarAngle => Math.Max(3, (int)Math.Ceiling(gaps)),
        ControlShape.Angle => 4 * Math.Max(2, (int)Math.Ceiling(gaps / 4)),
        ControlShape.Radius => 1 + Math.Max(2, (int)Math.Ceiling(gaps / 2)),
        _ => 1 + 2 * Math.Max(1, (int)Math.Ceiling(gaps / 2)),
    };

    private int[] ChooseCounts(double[] cellsSwept)
    {
        var counts = new int[Controls.Length];
        double cellsApart = HasLocalSearch ? SearchedCellsApart : 1;
        while (true)
        {
            double points = 1;
            bool canCoarsen = false;
            for (int j = 0; j < counts.Length; j++)
            {
                counts[j] = CountSamples(Controls[j], Math.Min(cellsSwept[j] / cellsApart, MaxPoints));
                points *= counts[j];
                canCoarsen |= cellsSwept[j] > cellsApart;
            }
            if (points <= MaxPoints || !canCoarsen) return counts;
            cellsApart *= CoarseningFactor;
        }
    }

    private List<double[]> AllCombinations(int[] counts)
    {
        List<double[]> points = [[]];
        for (int j = 0; j < Controls.Length; j++)
        {
            // A polar angle keeps off the poles, where all azimuths are one.
            double first = Controls[j].Lower + (Controls[j].IsPolarAngle ? Spacings[j] / 2 : 0);

            List<double[]> longer = [];
            foreach (double[] point in points)
            {
                for (int i = 0; i < counts[j]; i++) longer.Add([.. point, first + i * Spacings[j]]);
            }
            points = longer;
        }
        return points;
    }

    /// <summary>
    /// At radius 0 the angles, which come just before it, make no difference, so their first
    /// samples are enough.
    /// </summary>
    private bool RepeatsCentre(double[] point)
    {
        bool isAtCentre = false;
        for (int j = point.Length - 1; j >= 0; j--)
        {
            if (Controls[j].Shape != ControlShape.Angle)
            {
                isAtCentre = Controls[j].Shape == ControlShape.Radius && point[j] == 0;
                continue;
            }

            // The first sample lies at 0 or at half a spacing, and the second at a whole one or more.
            bool isLaterSample = point[j] > 0.75 * Spacings[j];
            if (isAtCentre && isLaterSample) return true;
        }
        return false;
    }
}
