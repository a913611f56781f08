using ScottPlot;

namespace Caustic.Cli.Plots;

/// <summary>The colours of marks. The series are Okabe and Ito's, which colour-blind readers can tell apart.</summary>
internal static class Ink
{
    public static readonly Color Curve = Color.FromHex("#0072B2");
    public static readonly Color Point = Color.FromHex("#D55E00");
    public static readonly Color Path = Color.FromHex("#E69F00");
    public static readonly Color Minimum = Color.FromHex("#CC79A7");
    public static readonly Color Zero = Color.FromHex("#E41A1C");
    public static readonly Color Contour = Color.Gray(30).WithAlpha(0.55);
    public static readonly Color Obstacle = Color.FromHex("#555555");
    public static readonly Color Target = Color.FromHex("#009E73");
    public static readonly Color Avoid = Color.Gray(25);
    public static readonly Color Surface = Color.FromHex("#56B4E9");
    public static readonly Color Blank = Color.FromHex("#DDDDDD");

    private static readonly Color[] Series =
        [Curve, Point, Color.FromHex("#009E73"), Minimum, Path, Color.FromHex("#56B4E9"), Colors.Black];

    public static int SeriesCount => Series.Length;

    public static Color Of(int series) => Series[series % Series.Length];
}
