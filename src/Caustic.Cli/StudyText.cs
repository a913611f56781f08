namespace Caustic.Cli;

/// <summary>Cells that the studies' tables share.</summary>
internal static class StudyText
{
    public static string Size(double error) => double.IsNaN(error) ? "" : $"{error:0.0e0}";

    public static string Answer(bool yes) => yes ? "yes" : "NO";
}
