namespace Caustic.Stored;

/// <summary>
/// The error of a <see cref="LimitedQuadratic"/>: that of the cell's corners, and what the second differences along its
/// edges show of smooth detail, kinks and jumps between them.
/// </summary>
internal sealed class InterpolationError(NodeValues nodes, LimitedQuadratic interpolant)
{
    /// <summary>
    /// From theory: a bend that is off by 1 moves the middle of an edge by ⅛, and its ends' slopes by ½.
    /// </summary>
    private const double PerBend = 1.0 / 8, SlopePerBend = 0.5;

    /// <summary>
    /// From theory: the remainder of the quadratic is √3/216 of the third difference in the value, and 1/12 in the
    /// slope. Both are doubled.
    /// </summary>
    private const double PerThirdDifference = 1.0 / 62, SlopePerThirdDifference = 1.0 / 6;

    /// <summary>From theory: a bump of height 1 in a cell has slopes of about 4.</summary>
    private const double SlopePerHeight = 4;

    private int Dimension => nodes.Grid.Dimension;

    /// <summary>The error of S; NaN outside the box.</summary>
    /// <param name="x">The state.</param>
    /// <param name="ofGradient">Gets the error of each component of ∇S, unless it is empty.</param>
    public double At(ReadOnlySpan<double> x, Span<double> ofGradient = default)
    {
        Span<int> cell = stackalloc int[Dimension];
        Span<double> fractions = stackalloc double[Dimension];
        ofGradient.Fill(double.NaN);
        if (!interpolant.CellOf(x, cell, fractions)) return double.NaN;

        double ofNodes = OfNodes(cell, fractions);
        Span<Remainder> remainders = stackalloc Remainder[Dimension];
        double between = 0, heights = 0;
        for (int k = 0; k < Dimension; k++)
        {
            remainders[k] = Along(cell, k);
            between += Profile(fractions[k]) * remainders[k].Height;
            heights += remainders[k].Height;
        }

        for (int k = 0; k < ofGradient.Length; k++)
        {
            double ofOtherAxes = SlopePerHeight * (heights - remainders[k].Height);
            ofGradient[k] = (2 * ofNodes + remainders[k].Slope + ofOtherAxes) / nodes.Grid.Axes[k].Spacing;
        }
        return ofNodes + between;
    }

    /// <summary>What interpolation alone adds at a state.</summary>
    public double BetweenNodes(ReadOnlySpan<double> x)
    {
        Span<int> cell = stackalloc int[Dimension];
        Span<double> fractions = stackalloc double[Dimension];
        if (!interpolant.CellOf(x, cell, fractions)) return double.NaN;

        double sum = 0;
        for (int k = 0; k < Dimension; k++) sum += Profile(fractions[k]) * Along(cell, k).Height;
        return sum;
    }

    /// <summary>It is 0 at the nodes, and rises faster than a parabola, since a kink may lie close to one.</summary>
    private static double Profile(double fraction) => 2 * Math.Sqrt(fraction * (1 - fraction));

    /// <param name="line">Six values, with the edge in the middle.</param>
    private static Remainder OfEdge(ReadOnlySpan<double> line)
    {
        if (!double.IsFinite(line[2]) || !double.IsFinite(line[3])) return default;

        double farBelow = NodeValues.SecondDifference(line, 1), below = NodeValues.SecondDifference(line, 2);
        double above = NodeValues.SecondDifference(line, 3), farAbove = NodeValues.SecondDifference(line, 4);
        if (double.IsNaN(below) && double.IsNaN(above)) return Remainder.OfUnknown(line[3] - line[2]);
        if (double.IsNaN(below)) return Remainder.OfUnknown(above - OrZero(farAbove));
        if (double.IsNaN(above)) return Remainder.OfUnknown(below - OrZero(farBelow));

        double limited = Math.Abs((below + above) / 2 - LimitedQuadratic.Bend(line));
        double third = Math.Abs(above - below);
        double height = PerBend * limited + PerThirdDifference * third;
        double slope = SlopePerBend * limited + SlopePerThirdDifference * third;

        // A kink in the edge shares its change of slope between the two ends, which stand out from their neighbours.
        double lowExcess = below - OrZero(farBelow), highExcess = above - OrZero(farAbove);
        double total = Math.Abs(lowExcess + highExcess);
        if (Math.Sign(lowExcess) * Math.Sign(highExcess) > 0)
            return new(height + Math.Abs(lowExcess / total * highExcess), slope + total);

        // A jump makes them stand out in opposite directions, against the trend.
        bool isJump = Math.Sign(lowExcess) == Math.Sign(below - above);
        double jump = isJump ? Math.Min(Math.Abs(lowExcess), Math.Abs(highExcess)) : 0;
        return new(height + jump, slope + jump);
    }

    private static double OrZero(double difference) => double.IsNaN(difference) ? 0 : difference;

    /// <summary>The greatest over a cell's edges along one axis.</summary>
    private Remainder Along(ReadOnlySpan<int> cell, int axis)
    {
        Span<int> index = stackalloc int[Dimension];
        Span<double> line = stackalloc double[6];
        Remainder greatest = default;
        for (int corner = 0; corner < 1 << Dimension; corner++)
        {
            if ((corner >> axis & 1) == 1) continue;
            NodeValues.CornerOf(cell, corner, index);
            nodes.Line(index, axis, below: 2, line);
            Remainder edge = OfEdge(line);
            greatest = new(Math.Max(greatest.Height, edge.Height), Math.Max(greatest.Slope, edge.Slope));
        }
        return greatest;
    }

    /// <summary>
    /// The corners' errors, weighted as their values are. What stands in for a corner without a value may be off
    /// by a step along each axis, and by the step that it was raised.
    /// </summary>
    private double OfNodes(ReadOnlySpan<int> cell, ReadOnlySpan<double> fractions)
    {
        Span<int> index = stackalloc int[Dimension];
        double sum = 0, missing = 0;
        for (int corner = 0; corner < 1 << Dimension; corner++)
        {
            NodeValues.CornerOf(cell, corner, index);
            double weight = 1;
            for (int k = 0; k < Dimension; k++) weight *= index[k] > cell[k] ? fractions[k] : 1 - fractions[k];
            if (weight == 0) continue;

            if (double.IsFinite(nodes[index])) sum += weight * nodes.ErrorAt(index);
            else missing += weight;
        }
        return missing == 0 ? sum : sum / (1 - missing) + missing * (Dimension + 1) * nodes.SteepestStepAround(cell);
    }

    /// <summary>
    /// How far the interpolant may be off along an edge: in its value, and in its slope times the edge.
    /// </summary>
    private readonly record struct Remainder(double Height, double Slope)
    {
        /// <summary>
        /// At the end of an axis or a wall, a difference that stands out may all be a kink in the edge.
        /// </summary>
        public static Remainder OfUnknown(double difference) => new(Math.Abs(difference) / 2, 2 * Math.Abs(difference));
    }
}
