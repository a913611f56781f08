using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;
using Caustic.Solving;

namespace Caustic.Stored;

/// <summary>
/// Multilinear interpolation with a limited quadratic term along each axis. At the fractions f of a cell,
/// S = multilinear(values) − Σ_k ½ f_k (1 − f_k) · B_k, where B_k is multilinear between the bends of the cell's edges
/// along k. An edge's bend is the monotonised central limit of the second differences at its ends.
/// S is continuous, of third order where the field is smooth, and takes no slope from across a kink.
/// </summary>
/// <remarks>A node's record is its value, and then the bend of the edge that leaves it upwards on each axis.</remarks>
internal sealed class LimitedQuadratic
{
    public const int MaxDimensions = 20;

    /// <summary>The bends of so many axes fit in one vector.</summary>
    private const int Lanes = 4;

    /// <summary>From rounding: a state this fraction of an axis beyond its end is on the end.</summary>
    private const double EdgeSlack = 1e-9;

    /// <summary>Empirical: past so many numbers, a batch fetches its cells so many states ahead.</summary>
    private const int CachedNumbers = 1 << 17, StatesAhead = 4;

    private readonly NodeValues nodes;
    private readonly double[] periodOffsets;
    private readonly double[] records;
    private readonly Ruler[] rulers;
    private readonly UnrolledCells unrolled;
    private readonly int dimension;

    /// <summary>From a cell's lowest record to its edges along the last axis; none for a small field.</summary>
    private readonly int[] fetchedEdges;

    public LimitedQuadratic(Field field, double[] periodOffsets)
    {
        this.periodOffsets = periodOffsets;
        nodes = new NodeValues(field, periodOffsets);
        dimension = field.Grid.Dimension;

        // A periodic axis gets a node on its upper end too, so that no cell wraps.
        double size = field.Grid.Axes.Aggregate(dimension + 1.0, (product, axis) => product * (axis.Cells + 1));
        const string Remedy = "Give the field fewer nodes.";
        Budget.RequireMemory(sizeof(double) * size, "report.field_nodes", Remedy);
        ProblemException.Require(size < Array.MaxLength - Lanes && dimension <= MaxDimensions, "report.field_nodes",
            $"The field is too large to interpolate. {Remedy}");

        var closed = new Grid(Array.ConvertAll(field.Grid.Axes, axis => axis with { Count = axis.Cells + 1 }));
        Ruler RulerOf(Axis axis, int k) =>
            new(axis.Lower, 1 / axis.Spacing, axis.Cells, closed.Strides[k] * (dimension + 1));
        rulers = [.. field.Grid.Axes.Select(RulerOf)];
        records = new double[(int)size + Lanes];
        Fill(closed);
        unrolled = new UnrolledCells(records, Array.ConvertAll(rulers, ruler => ruler.Stride));

        bool fetchesAhead = Sse.IsSupported && size > CachedNumbers && dimension <= Lanes;
        int edges = fetchesAhead ? 1 << (dimension - 1) : 0;
        fetchedEdges = [.. Enumerable.Range(0, edges).Select(corner => RecordOf(0, corner))];
    }

    /// <summary>
    /// The limited second difference of an edge. An end that has none takes the next one beyond the other.
    /// </summary>
    /// <param name="line">Six values along the edge's axis, with the edge in the middle.</param>
    public static double Bend(ReadOnlySpan<double> line)
    {
        double below = NodeValues.SecondDifference(line, 2), above = NodeValues.SecondDifference(line, 3);
        if (double.IsNaN(below)) below = NodeValues.SecondDifference(line, 4);
        else if (double.IsNaN(above)) above = NodeValues.SecondDifference(line, 1);

        if (!(below > 0 && above > 0) && !(below < 0 && above < 0)) return 0;
        return Math.MinMagnitude((below + above) / 2, 2 * Math.MinMagnitude(below, above));
    }

    /// <summary>S at each row of states; NaN outside the box.</summary>
    [MethodImpl(Simd.Hot)]
    public void Values(ReadOnlySpan<double> states, Span<double> values)
    {
        Span<double> fractions = stackalloc double[dimension];
        for (int i = 0; i < values.Length; i++)
        {
            FetchAhead(states, i * dimension, fractions);
            int record = Locate(states.Slice(i * dimension, dimension), fractions, out double offset);
            values[i] = record < 0 ? double.NaN : offset + Polynomial(record, fractions);
        }
    }

    /// <summary>
    /// The interpolant's own ∇S at each row of states. On a cell's face it is that of the cell above.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Gradients(ReadOnlySpan<double> states, Span<double> gradients)
    {
        Span<double> fractions = stackalloc double[dimension];
        for (int first = 0; first < states.Length; first += dimension)
        {
            FetchAhead(states, first, fractions);
            int record = Locate(states.Slice(first, dimension), fractions, out _);
            for (int k = 0; k < dimension; k++)
                gradients[first + k] = record < 0 ? double.NaN : Slope(record, fractions, k);
        }
    }

    /// <summary>The indices of the lowest corner of a state's cell, and the fractions; false outside the box.</summary>
    public bool CellOf(ReadOnlySpan<double> x, Span<int> index, Span<double> fractions)
    {
        int record = Locate(x, fractions, out _);
        if (record >= 0) IndicesOf(record, index);
        return record >= 0;
    }

    /// <summary>The same polynomial, corner by corner.</summary>
    public double PlainValue(ReadOnlySpan<double> x)
    {
        Span<double> fractions = stackalloc double[dimension];
        int record = Locate(x, fractions, out double offset);
        return record < 0 ? double.NaN : offset + ByCorners(record, fractions);
    }

    private void Fill(Grid closed)
    {
        Span<int> index = stackalloc int[dimension];
        for (int k = 0; k < dimension; k++)
        {
            // The line has two values before its first node, and three after its last.
            int count = closed.Axes[k].Count;
            var line = new double[count + 5];
            for (int start = 0; start < closed.Count; start++)
            {
                if (closed.IndexAlong(start, k) != 0) continue;
                int record = start * (dimension + 1);
                IndicesOf(record, index);
                nodes.Line(index, k, below: 2, line);
                for (int i = 0; i < count; i++, record += rulers[k].Stride)
                {
                    records[record] = line[i + 2];
                    records[record + 1 + k] = Bend(line.AsSpan(i, 6));
                }
            }
        }
    }

    private void IndicesOf(int record, Span<int> index)
    {
        for (int k = 0; k < dimension; k++) (index[k], record) = Math.DivRem(record, rulers[k].Stride);
    }

    /// <summary>The record of the cell's lowest corner, or −1 outside the box.</summary>
    /// <param name="x">The state.</param>
    /// <param name="fractions">Gets its place in the cell.</param>
    /// <param name="offset">What S gains over the periods between the box and the state.</param>
    [MethodImpl(Simd.Inline)]
    private int Locate(ReadOnlySpan<double> x, Span<double> fractions, out double offset)
    {
        int record = 0;
        offset = 0;
        Ruler[] axes = rulers;
        for (int k = 0; k < axes.Length; k++)
        {
            ref readonly Ruler axis = ref axes[k];
            double position = (x[k] - axis.Lower) * axis.CellsPerUnit;
            if (!(position >= 0 && position < axis.Cells))
            {
                (position, double gain) = IntoBox(position, k);
                if (double.IsNaN(position)) return -1;
                offset += gain;
            }
            int cell = Math.Min(double.ConvertToIntegerNative<int>(position), axis.Cells - 1);
            fractions[k] = position - cell;
            record += cell * axis.Stride;
        }
        return record;
    }

    /// <summary>The cells of scattered states are in no cache, and waiting for them is most of the cost.</summary>
    [MethodImpl(Simd.Inline)]
    private unsafe void FetchAhead(ReadOnlySpan<double> states, int first, Span<double> scratch)
    {
        int ahead = first + StatesAhead * dimension;
        if (fetchedEdges.Length == 0 || ahead >= states.Length) return;

        int record = Math.Max(0, Locate(states.Slice(ahead, dimension), scratch, out _));
        int lastOfEdge = 2 * (dimension + 1) - 1;
        fixed (double* lowest = &records[record])
        {
            foreach (int edge in fetchedEdges)
            {
                Sse.Prefetch0(lowest + edge);
                Sse.Prefetch0(lowest + edge + lastOfEdge);
            }
        }
    }

    private (double Position, double Gain) IntoBox(double position, int k)
    {
        int cells = rulers[k].Cells;
        double periods = nodes.Grid.Axes[k].Periodic ? Math.Floor(position / cells) : 0;
        position -= periods * cells;
        bool isInside = position >= -EdgeSlack * cells && position <= (1 + EdgeSlack) * cells;
        return (isInside ? Math.Clamp(position, 0, cells) : double.NaN, periods * periodOffsets[k]);
    }

    [MethodImpl(Simd.Inline)]
    private double Slope(int record, Span<double> fractions, int k)
    {
        double perCell = unrolled.Slope(record, fractions, k);
        return (double.IsFinite(perCell) ? perCell : SlopeByCorners(record, fractions, k)) * rulers[k].CellsPerUnit;
    }

    /// <summary>A central difference, which is exact since S is quadratic in each fraction.</summary>
    private double SlopeByCorners(int record, Span<double> fractions, int k)
    {
        double fraction = fractions[k];
        fractions[k] = fraction + 0.5;
        double above = ByCorners(record, fractions);
        fractions[k] = fraction - 0.5;
        double below = ByCorners(record, fractions);
        fractions[k] = fraction;
        return above - below;
    }

    [MethodImpl(Simd.Inline)]
    private double Polynomial(int record, ReadOnlySpan<double> fractions)
    {
        double value = unrolled.Value(record, fractions);
        return double.IsFinite(value) ? value : ByCorners(record, fractions);
    }

    /// <summary>
    /// In any dimension, and in a cell with corners that have no value. Those count as higher than the rest, so that S
    /// falls away from a wall.
    /// </summary>
    private double ByCorners(int record, ReadOnlySpan<double> fractions)
    {
        double sum = 0;
        double? standIn = null;
        for (int corner = 0; corner < 1 << dimension; corner++)
        {
            int at = RecordOf(record, corner);
            double weight = 1, value = records[at];
            for (int k = 0; k < dimension; k++)
            {
                // An edge's bend is in its lower end's record, and counts at both ends.
                bool isUpper = (corner >> k & 1) == 1;
                double bend = records[(isUpper ? at - rulers[k].Stride : at) + 1 + k];
                value -= 0.5 * fractions[k] * (1 - fractions[k]) * bend;
                weight *= isUpper ? fractions[k] : 1 - fractions[k];
            }
            if (!double.IsFinite(value))
            {
                value = standIn ??= StandIn(record);
                if (!double.IsFinite(value)) return value;
            }
            sum += weight * value;
        }
        return sum;
    }

    /// <summary>
    /// The highest corner, raised by the steepest step from any corner to a neighbour. With no finite corner it is +∞
    /// if all are, and otherwise NaN.
    /// </summary>
    private double StandIn(int record)
    {
        double highest = double.NegativeInfinity, rest = 0;
        for (int corner = 0; corner < 1 << dimension; corner++)
        {
            double value = records[RecordOf(record, corner)];
            if (double.IsFinite(value)) highest = Math.Max(highest, value);
            else rest += value;
        }
        if (!double.IsFinite(highest)) return rest;

        Span<int> cell = stackalloc int[dimension];
        IndicesOf(record, cell);
        return highest + nodes.SteepestStepAround(cell);
    }

    /// <summary>Bit k of a corner's number says whether it is the upper one along axis k.</summary>
    private int RecordOf(int lowest, int corner)
    {
        for (int k = 0; k < dimension; k++) lowest += (corner >> k & 1) * rulers[k].Stride;
        return lowest;
    }

    /// <summary>An axis, with the distance between its nodes' records.</summary>
    private readonly record struct Ruler(double Lower, double CellsPerUnit, int Cells, int Stride);
}
