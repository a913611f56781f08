using ScottPlot;

namespace Caustic.Cli.Plots;

/// <summary>The colours of marks. The series are Okabe and Ito's, which colour-blind readers can tell apart.</summary>
internal static class Ink
{
    public static readonly Color Curve = Color.FromHex("#0072B2"), Point = Color.FromHex("#D55E00"), Path = Color.FromHex("#E69F00"),
        Least = Color.FromHex("#CC79A7"), Zero = Color.FromHex("#E41A1C"),
        Obstacle = Color.FromHex("#555555"), Blank = Color.FromHex("#DDDDDD");

    private static readonly Color[] Series = [Curve, Point, Color.FromHex("#009E73"), Least, Path, Color.FromHex("#56B4E9"), Colors.Black];

    public static Color Of(int series) => Series[series % Series.Length];
}
