/** A Vitest reporter that fails the run if any test did not run, whether by `skip`, `todo`, `only` or a lacking need. */
export default class NoSkips {
  onTestRunEnd(modules) {
    for (const { children, moduleId } of modules) {
      const suites = [...children.allSuites()].filter((suite) => suite.state() === 'skipped');
      for (const item of [...suites, ...children.allTests('skipped')]) {
        const reason = item.type === 'test' && item.result().note;
        console.error(`Not run: ${moduleId} > ${item.fullName}${reason ? `: ${reason}` : ''}`);
        process.exitCode = 1;
      }
    }
  }
}
