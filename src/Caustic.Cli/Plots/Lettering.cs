using System.Text;
using ScottPlot;
using SkiaSharp;

namespace Caustic.Cli.Plots;

/// <summary>
/// The two faces that ship inside the tool, so that pictures are the same on every machine, and on
/// one with no fonts.
/// </summary>
internal sealed class Lettering : IFontResolver
{
    public const string Family = "DejaVu Sans";

    private static readonly byte[] RegularFile = EmbeddedFiles.Read("fonts", "DejaVuSans.ttf");
    private static readonly byte[] BoldFile = EmbeddedFiles.Read("fonts", "DejaVuSans-Bold.ttf");

    static Lettering()
    {
        Fonts.FontResolvers.Clear();
        Fonts.FontResolvers.Add(new Lettering());
        Fonts.Default = Family;
    }

    public static SKTypeface Regular { get; } = SKTypeface.FromData(SKData.CreateCopy(RegularFile));
    public static SKTypeface Bold { get; } = SKTypeface.FromData(SKData.CreateCopy(BoldFile));

    /// <summary>A style sheet that carries both faces.</summary>
    public static string Css => FontFace(RegularFile, "normal") + FontFace(BoldFile, "bold");

    /// <summary>One line that the faces can show, and that XML allows.</summary>
    public static string Legible(string text) => string.Concat(text.EnumerateRunes().Select(LegibleRune));

    public SKTypeface CreateTypeface(string fontName, FontWeight weight, FontSlant slant, FontSpacing spacing) =>
        weight == FontWeight.Bold ? Bold : Regular;

    public SKTypeface CreateTypeface(string fontName, bool bold, bool italic) => bold ? Bold : Regular;

    private static Rune LegibleRune(Rune rune)
    {
        if (Rune.IsWhiteSpace(rune)) return new Rune(' ');
        return rune.Value >= ' ' && Regular.ContainsGlyph(rune.Value) ? rune : Rune.ReplacementChar;
    }

    private static string FontFace(byte[] file, string weight)
    {
        string url = $"data:font/ttf;base64,{Convert.ToBase64String(file)}";
        return $"@font-face{{font-family:'{Family}';font-weight:{weight};src:url({url})}}";
    }
}
