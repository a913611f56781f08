using System.Runtime.InteropServices;

namespace Caustic.Cli;

/// <summary>How the process answers signals.</summary>
internal static class Signals
{
    public const string StoppedMessage = "Stopped.";

    /// <summary>SIGXFSZ, which has this number on Linux and macOS.</summary>
    private const PosixSignal FileTooLarge = (PosixSignal)25;

    /// <summary>
    /// How long the work has to stop by itself. It cannot while it waits for the other end of a pipe.
    /// </summary>
    private static readonly TimeSpan GracePeriod = TimeSpan.FromSeconds(2);

    /// <summary>Held for the life of the process: a registration that is collected stops handling its signal.</summary>
    private static readonly List<PosixSignalRegistration> Handlers = [];

    /// <summary>
    /// The first signal to stop cancels the token, and a second one ends the process. A file-size limit is left to
    /// fail the write that meets it.
    /// </summary>
    public static CancellationToken Listen(TextWriter error)
    {
        var stop = new CancellationTokenSource();
        void Stop(PosixSignalContext signal)
        {
            if (stop.IsCancellationRequested) return;
            signal.Cancel = true;
            stop.Cancel();
            new Thread(() => ExitAfterGrace(error)) { IsBackground = true }.Start();
        }

        PosixSignal[] stopping = [PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP, PosixSignal.SIGQUIT];
        Handlers.AddRange(stopping.Select(signal => PosixSignalRegistration.Create(signal, Stop)));
        if (!OperatingSystem.IsWindows())
            Handlers.Add(PosixSignalRegistration.Create(FileTooLarge, signal => signal.Cancel = true));
        return stop.Token;
    }

    private static void ExitAfterGrace(TextWriter error)
    {
        Thread.Sleep(GracePeriod);

        // Standard error may be the very pipe that is stuck.
        var farewell = new Thread(() => error.WriteLine($"caustic: {StoppedMessage}")) { IsBackground = true };
        farewell.Start();
        farewell.Join(GracePeriod / 10);
        Environment.Exit(ExitCode.Interrupted);
    }
}
