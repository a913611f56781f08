using System.Runtime.InteropServices;
using Caustic.Files;
using Caustic.Numerics;

namespace Caustic.Cli.Plots;

/// <summary>What --plot and --report write. Unless one is given, the drawing libraries are never loaded.</summary>
internal sealed record PictureFiles(OutputFile? Plot, OutputFile? Page)
{
    /// <summary>Checks the paths, and that this machine can draw; null if neither file is wanted.</summary>
    public static PictureFiles? Of(Outputs outputs, string? plot, string? page = null)
    {
        if (plot is null && page is null) return null;

        var files = new PictureFiles(outputs.Add(plot, ".png", ".svg"), outputs.Add(page, ".html", ".htm"));
        RequireDrawingLibrary(flag: plot is null ? "--report" : "--plot");
        return files;
    }

    public void Write(ProblemFile file, Solution solution, View view, CancellationToken cancellation)
    {
        var workers = new Workers(file.Options.Threads ?? Environment.ProcessorCount, cancellation);
        Figure figure = SolutionPlot.Draw(file.Problem, solution, workers, view);
        if (Plot is not null) figure.Write(Plot);
        Page?.Write(HtmlReport.Of(file.Problem, solution, figure));
    }

    public static void RequireDrawingLibrary(string flag)
    {
        try
        {
            // Loading a font loads the native library.
            GC.KeepAlive(Lettering.Regular);
        }
        catch (TypeInitializationException fault) when (fault.GetBaseException() is DllNotFoundException)
        {
            string reason = $"This build has no drawing library for {RuntimeInformation.RuntimeIdentifier}. "
                + "Write the numbers with --field or --json, and draw them elsewhere.";
            throw new ProblemException(flag, reason);
        }
    }
}
