using System.Numerics.Tensors;
using Caustic.Formulas;

namespace Caustic.Models.Controls;

/// <summary>A control or a disturbance. Its components are the variables <c>Expr.Control(First)</c> onwards.</summary>
internal sealed record Input(string Name, int First, InputSet Set)
{
    /// <summary>A set with no end is sampled this far from its other end, or from 0.</summary>
    private const double SampledRange = 4;

    public IEnumerable<int> Indices => Enumerable.Range(First, Set.Size);
    public Expr[] Variables => [.. Indices.Select(Expr.Control)];

    /// <summary>Whether its components are bounded together.</summary>
    public bool IsRound => Set is { IsBall: true, IsBounded: true, Size: > 1 };

    public IEnumerable<string> ComponentNames =>
        Set.IsBall && Set.Size > 1 ? Enumerable.Range(1, Set.Size).Select(number => $"{Name}{number}") : [Name];

    /// <summary>Moves its components, among all the inputs', to the nearest that are allowed.</summary>
    public void Project(Span<double> inputs)
    {
        Span<double> own = inputs.Slice(First, Set.Size);
        double length = IsRound ? TensorPrimitives.Norm<double>(own) : 0;
        double shrink = IsRound && length > Set.Upper ? Set.Upper / length : 1;
        foreach (ref double component in own) component = Math.Clamp(shrink * component, Set.Lower, Set.Upper);
    }

    /// <summary>Values about evenly spread over the set and its edge, with so many across it.</summary>
    public double[][] Samples(int across)
    {
        if (Set.Lower == Set.Upper) return [[.. Indices.Select(_ => Set.Lower)]];

        double lower = double.IsFinite(Set.Lower) ? Set.Lower : Math.Min(0, Set.Upper) - SampledRange;
        double upper = double.IsFinite(Set.Upper) ? Set.Upper : Math.Max(0, Set.Lower) + SampledRange;
        double[][] line = [.. Enumerable.Range(0, across).Select(i => new[] { At(i) })];
        double[][] cube = Product(Enumerable.Repeat(line, Set.Size));
        return IsRound ? Array.ConvertAll(cube, Rounded) : cube;

        double At(int i) => lower + (upper - lower) * i / (across - 1);
    }

    /// <summary>Every way to take one tuple from each list, joined end to end.</summary>
    public static double[][] Product(IEnumerable<double[][]> lists) => lists.Aggregate(
        (double[][])[[]],
        (heads, tails) => [.. from head in heads from tail in tails select (double[])[.. head, .. tail]]);

    /// <summary>A cube's shells become a ball's.</summary>
    private static double[] Rounded(double[] point)
    {
        double length = TensorPrimitives.Norm<double>(point);
        double shell = point.Max(Math.Abs);
        return length == 0 ? point : Array.ConvertAll(point, component => component * shell / length);
    }
}
