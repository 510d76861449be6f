@echo off
rem The command line. Put this folder on PATH, or call this file by its full name.
"%~dp0python\python.exe" -m normcheck %*
exit /b %errorlevel%
