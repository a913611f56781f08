using System.CommandLine;
using System.Runtime.InteropServices;
using Caustic.Files;
using Caustic.Numerics;

namespace Caustic.Cli.Plots;

/// <summary>What --plot and --report write. Unless one of them is given, the drawing libraries are never loaded.</summary>
internal sealed record PictureFiles(OutputFile? Plot, OutputFile? Page)
{
    public static Option<string> PlotFlag(string what) =>
        new("--plot") { Description = $"Draw {what}, as .png or .svg.", HelpName = "out" };

    public static Option<string> ReportFlag() =>
        new("--report") { Description = "Write one .html page with the problem, answers, picture and settings.", HelpName = "out" };

    /// <summary>Checks the paths, and that this machine can draw; null if neither file is wanted.</summary>
    public static PictureFiles? Of(Outputs outputs, string? plot, string? page = null)
    {
        if ((plot ?? page) is null) return null;
        var files = new PictureFiles(outputs.Add(plot, ".png", ".svg"), outputs.Add(page, ".html", ".htm"));
        try
        {
            GC.KeepAlive(Lettering.Regular);
            return files;
        }
        catch (TypeInitializationException fault) when (fault.GetBaseException() is DllNotFoundException)
        {
            throw new ProblemException(plot is null ? "--report" : "--plot", "This build has no drawing library for "
                + $"{RuntimeInformation.RuntimeIdentifier}. Write the numbers with --field or --json, and draw them elsewhere.");
        }
    }

    public void Write(ProblemFile file, Solution solution, CancellationToken cancellation)
    {
        Figure figure = SolutionPlot.Draw(file.Problem, solution,
            new Workers(file.Options.Threads ?? Environment.ProcessorCount, cancellation));
        if (Plot is not null) figure.Write(Plot);
        Page?.Write(HtmlReport.Of(file.Problem, solution, figure));
    }
}
